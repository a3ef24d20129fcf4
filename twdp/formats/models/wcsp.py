"""toulbar2's weighted CSP format. Variables and values count from 0, and costs are minimised."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from decompositions.errors import LimitError
from twdp.formats.models.limits import MAX_CONSTRAINTS, MAX_TABLE_CELLS, MAX_VARIABLES, check_room
from twdp.formats.models.model_file import ModelFile, cell_count, model_with
from twdp.formats.text.reading import quoted
from twdp.formats.text.words import Words
from twdp.model.constraints import Cutoff
from twdp.model.families import AllDifferent
from twdp.model.interface import Constraint
from twdp.model.table import Table

_ALWAYS_DENSE_CELLS = 4096
_CELLS_PER_TUPLE = 8  # a listed tuple takes about this much more memory than a cell
_WORDS_REMEMBERED, _TABLES_REMEMBERED = 1000, 1000
_BYTES_PER_CHARACTER = 20


@dataclass
class _Costs:
    """A table that one or more cost functions use. A cost of `bound` or more forbids."""

    shape: tuple[int, ...]
    default: int
    listed: dict[tuple[int, ...], int]
    bound: int
    _arrays: tuple[np.ndarray, np.ndarray] | None = field(default=None, init=False)

    def sparse_table(self, scope: list[int], name: str) -> Table:
        allowed = {values: cost for values, cost in self.listed.items() if cost < self.bound}
        return Table(scope, allowed, name=name)

    def dense_table(self, scope: list[int], name: str) -> Table:
        # One-value variables change nothing, and numpy has only 64 axes.
        axes = [axis for axis, size in enumerate(self.shape) if size > 1]
        if self._arrays is None:
            self._arrays = self._filled(axes)
        costs, allowed = self._arrays
        return Table([scope[axis] for axis in axes], costs, allowed=allowed, name=name)

    def _filled(self, axes: list[int]) -> tuple[np.ndarray, np.ndarray]:
        bound, has_all_axes = self.bound, len(axes) == len(self.shape)
        kind = np.int64 if bound < 2**63 else object
        costs = np.full([self.shape[axis] for axis in axes], min(self.default, bound), kind)
        for values, cost in self.listed.items():
            cell = values if has_all_axes else tuple([values[axis] for axis in axes])
            costs[cell] = cost if cost < bound else bound
        return costs, costs < bound


class _CostReader:
    """Most files repeat a few small tables word for word, and each of those is read once."""

    def __init__(self, words: Words, bound: int) -> None:
        self._words, self._bound = words, bound
        self._known: dict[Hashable, _Costs] = {}
        self.shared: list[_Costs] = []

    def read(self, shape: tuple[int, ...], default: int) -> _Costs:
        count = self._words.integer("the number of tuples", None)
        if count < 0:
            return self._shared_table(-count, shape, default)
        length = count * (len(shape) + 1)
        if length > _WORDS_REMEMBERED or len(ahead := self._words.peek(length)) < length:
            return self._written_out(count, shape, default)
        if (key := (shape, default, " ".join(ahead))) in self._known:
            self._words.skip(length)
            return self._known[key]
        if len(self._known) == _TABLES_REMEMBERED:
            self._known.clear()
        self._known[key] = self._written_out(count, shape, default)
        return self._known[key]

    def _shared_table(self, number: int, shape: tuple[int, ...], default: int) -> _Costs:
        if number > len(self.shared):
            raise self._words.error(f"shared table {number} is not defined yet")
        costs = self.shared[number - 1]
        if costs.shape != shape:
            raise self._words.error(f"shared table {number} is for domains of other sizes")
        # toulbar2 keeps the shared default up to arity 3, and takes the new one beyond.
        return costs if len(shape) <= 3 else replace(costs, default=default)

    def _written_out(self, count: int, shape: tuple[int, ...], default: int) -> _Costs:
        kinds = [*(("a value", size) for size in shape), ("a cost", None)]
        *values, costs = self._words.columns(count, kinds)
        tuples = list(zip(*values, strict=True)) if shape else [()] * count
        listed = dict(zip(tuples, costs, strict=True))
        if len(listed) < count:
            for each, cost in zip(tuples, costs, strict=True):
                if listed[each] != cost:
                    cause = f"the table that ends here gives the tuple {quoted(each)} two costs"
                    raise self._words.error(cause)
        return _Costs(shape, default, listed, self._bound)


def parse_wcsp(text: str, source: str) -> ModelFile:
    words = Words(text, source)
    words.word("the problem's name")
    variables = words.count("the number of variables", MAX_VARIABLES)
    words.integer("the largest domain size")
    functions = words.count("the number of cost functions", MAX_CONSTRAINTS)
    check_room(source, variables, functions, len(text) * _BYTES_PER_CHARACTER)
    bound = words.integer("the upper bound")
    cutoff = Cutoff(bound, name=f"upper bound {bound}, line {words.line}")
    sizes = [_domain_size(words) for _ in range(variables)]
    model = model_with(range(variables), list(map(range, sizes)), words.here)

    reader = _CostReader(words, bound)
    allowance = MAX_TABLE_CELLS + len(text) * 2  # a tuple that is written out pays for itself
    for number in range(1, functions + 1):
        arity = words.integer(f"the arity of cost function {number} of {functions}", None)
        name = f"cost function {number}, line {words.line}"
        scope = [words.integer("a variable", 0, variables) for _ in range(abs(arity))]
        default = words.integer("a default cost", -1)
        if default == -1:
            model.add(_global_constraint(words, scope, bound, name))
            continue
        costs = reader.read(tuple([sizes[variable] for variable in scope]), default)
        if arity < 0:
            reader.shared.append(costs)
        size = cell_count(costs.shape, max(allowance, _ALWAYS_DENSE_CELLS))
        is_sparse = costs.default >= bound and size > _ALWAYS_DENSE_CELLS
        allowance -= len(costs.listed) * _CELLS_PER_TUPLE if is_sparse else size
        if allowance < 0:
            raise LimitError(
                f"{source}, {name}: the tables grow past the limit of {MAX_TABLE_CELLS:,} cells."
            )
        model.add((costs.sparse_table if is_sparse else costs.dense_table)(scope, name))
    words.end(f"its {functions} cost functions")
    model.add(cutoff)
    return ModelFile(model)


def _domain_size(words: Words) -> int:
    size = words.integer("a domain size", None)
    if size <= 0:
        raise words.error(f"{'interval' if size else 'empty'} domains are not supported")
    return size


def _global_constraint(words: Words, scope: list[int], bound: int, name: str) -> Constraint:
    keyword = words.word("the name of a global cost function")
    if keyword != "salldiff":
        raise words.error(f"the global cost function {quoted(keyword)} is not supported")
    if (measure := words.word("salldiff's measure")) not in ("var", "dec", "decbi"):
        raise words.error(f"salldiff's measure {quoted(measure)} is not supported")
    if words.integer("salldiff's cost") < bound:
        raise words.error("a soft salldiff, with a cost below the upper bound, is not supported")
    return AllDifferent(scope, name=name)
