"""The .gr and .td text formats of the PACE 2016 and 2017 treewidth challenges."""

from collections.abc import Collection, Hashable, Iterator
from io import StringIO
from numbers import Integral

import networkx as nx

from .errors import InputError, LimitError
from .tree import InvalidDecomposition, TreeDecomposition, label_order

# A header alone makes this many networkx nodes, and decomposing them makes as many bags.
MAX_VERTICES = 1_000_000
MAX_EDGES = 20_000_000
MAX_BAGS = 20_000_000
_MAX_DIGITS = 100  # converting a longer number would take more than linear time


class _WordsByLine:
    """The words of each line that is neither blank nor a comment, and errors that say where."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.number = 0
        self.rest = self._split(text.removeprefix("\ufeff"))

    def _split(self, text: str) -> Iterator[list[str]]:
        for self.number, line in enumerate(StringIO(text, newline=None), 1):
            words = line.split()
            if words and words[0][0] != "c":
                yield words

    def here(self, cause: str) -> str:
        return f"{self.source}, line {max(self.number, 1)}: {cause}."

    def unexpected(self, words: list[str], expected: str) -> InputError:
        found = " ".join(words)
        shown = repr(found if len(found) <= 40 else found[:37] + "...")
        return InputError(
            self.here(f"expected {expected}, found {shown if words else 'the end of the file'}")
        )

    def integer(self, word: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) <= _MAX_DIGITS):
            raise self.unexpected([word], "a whole number")
        return int(word)

    def member(self, word: str, what: str, count: int) -> int:
        number = self.integer(word)
        if not 1 <= number <= count:
            raise InputError(self.here(f"there is no {what} {number}: the header declares {count}"))
        return number

    def header(self, form: str, *limits: int) -> list[int]:
        """The counts in a first line such as 'p tw VERTICES EDGES', each within its limit."""
        words, names = next(self.rest, []), form.split()
        if words[:2] != names[:2] or len(words) != len(names):
            raise self.unexpected(words, f"the header '{form}'")
        counts = [self.integer(word) for word in words[2:]]
        for name, count, limit in zip(names[2:], counts, limits, strict=True):
            if count > limit:
                raise LimitError(self.here(f"{name} is {count:,}; the limit is {limit:,}"))
        return counts


def read_gr(text: str, source: str = "<text>") -> nx.Graph:
    r"""Read a graph from PACE's .gr text.

    Parameters
    ----------
    text : str
    source : str, default "<text>"
        What errors call the text, such as its file's name.

    Returns
    -------
    networkx.Graph
        On the vertices 1..n.

    Raises
    ------
    InputError
        If the text is malformed. The message names the line.
    LimitError
        If it declares more than a million vertices, or 20 million edges.

    Examples
    --------
    >>> import decompositions
    >>> list(decompositions.read_gr("p tw 3 2\n1 2\n2 3\n").edges)
    [(1, 2), (2, 3)]
    """
    lines = _WordsByLine(text, source)
    vertex_count, edge_count = lines.header("p tw VERTICES EDGES", MAX_VERTICES, MAX_EDGES)
    edges: list[tuple[int, int]] = []
    for words in lines.rest:
        if len(words) != 2:
            raise lines.unexpected(words, "an edge of two vertices")
        if len(edges) == edge_count:
            raise InputError(lines.here(f"more edges than the {edge_count} in the header"))
        u, v = words
        edges.append(
            (lines.member(u, "vertex", vertex_count), lines.member(v, "vertex", vertex_count))
        )
    if len(edges) < edge_count:
        raise InputError(lines.here(f"the file ends after {len(edges)} of its {edge_count} edges"))
    graph = nx.empty_graph(range(1, vertex_count + 1))
    graph.add_edges_from(edges)
    return graph


def read_td(
    text: str, source: str = "<text>", *, vertex_count: int | None = None
) -> TreeDecomposition:
    """Read a decomposition from PACE's .td text. `validate` says if it fits a graph.

    Parameters
    ----------
    text : str
    source : str, default "<text>"
        What errors call the text, such as its file's name.
    vertex_count : int, optional
        The graph's, to have it compared with the header.

    Returns
    -------
    TreeDecomposition
        With the text's bag k at index k - 1.

    Raises
    ------
    InputError
        If the text is malformed, or at odds with its header. The message names the line.
    LimitError
        If it declares more than a million vertices, or 20 million bags.
    """
    lines = _WordsByLine(text, source)
    bag_count, bag_size, declared_vertices = lines.header(
        "s td BAGS BAG_SIZE VERTICES", MAX_BAGS, MAX_VERTICES, MAX_VERTICES
    )
    at_header = f"{source}, line {lines.number}: the header declares"
    if vertex_count is not None and vertex_count != declared_vertices:
        raise InvalidDecomposition(
            f"{at_header} {declared_vertices} vertices, but the graph has {vertex_count}."
        )

    bags: dict[int, frozenset[int]] = {}
    edges: list[tuple[int, int]] = []
    for words in lines.rest:
        if len(bags) < bag_count:
            if words[0] != "b" or len(words) < 2:
                expected = f"'b NUMBER VERTEX...' after {len(bags)} of the {bag_count} bags"
                raise lines.unexpected(words, expected)
            number = lines.member(words[1], "bag", bag_count)
            if number in bags:
                raise InputError(lines.here(f"bag {number} appears twice"))
            bags[number] = frozenset(
                lines.member(word, "vertex", declared_vertices) for word in words[2:]
            )
        elif words[0] == "b":
            raise InputError(lines.here(f"more bags than the {bag_count} in the header"))
        elif len(words) == 2:
            a, b = (lines.member(word, "bag", bag_count) for word in words)
            edges.append((a - 1, b - 1))
        else:
            raise lines.unexpected(words, "an edge of two bags")
    if len(bags) < bag_count:
        raise InputError(lines.here(f"the file ends after {len(bags)} of its {bag_count} bags"))

    tree = TreeDecomposition((bags[number] for number in range(1, bag_count + 1)), edges)
    if tree.width + 1 != bag_size:
        raise InvalidDecomposition(
            f"{at_header} a largest bag of {bag_size}, but the largest holds {tree.width + 1}."
        )
    return tree


def write_gr(graph: nx.Graph) -> str:
    """Write a graph as PACE's .gr text, without its loops, repeated edges and directions.

    Parameters
    ----------
    graph : networkx.Graph
        The vertices 1..n keep their numbers. Any others are numbered in node order.

    Returns
    -------
    str
    """
    number = _own_numbers(graph) or _numbers_in_order(graph)
    pairs = ((number[u], number[v]) for u, v in graph.edges())
    edges = dict.fromkeys((min(a, b), max(a, b)) for a, b in pairs if a != b)
    return f"p tw {len(number)} {len(edges)}\n" + "".join(f"{a} {b}\n" for a, b in edges)


def write_td(tree: TreeDecomposition, graph: nx.Graph | None = None) -> str:
    """Write a decomposition as PACE's .td text.

    Parameters
    ----------
    tree : TreeDecomposition
    graph : networkx.Graph, optional
        Needed for vertices other than 1..n, which get the numbers that `write_gr` gives them.

    Returns
    -------
    str

    Raises
    ------
    InputError
        If a vertex has no number.
    """
    vertices = set().union(*tree.bags)
    if graph is None:
        number = _own_numbers(vertices)
        problem = "the vertices are not 1..n. Pass the graph too, to number them as write_gr does"
    else:
        number = _own_numbers(graph) or _numbers_in_order(graph)
        problem = "it is not in the graph"
    if strangers := vertices - number.keys():
        raise InputError(f"Vertex {max(strangers, key=label_order)!r} has no number: {problem}.")

    lines = [f"s td {len(tree.bags)} {tree.width + 1} {len(number)}"]
    for place, bag in enumerate(tree.bags, 1):
        lines.append(" ".join([f"b {place}", *map(str, sorted(map(number.__getitem__, bag)))]))
    lines.extend(f"{a + 1} {b + 1}" for a, b in tree.edges)
    return "\n".join(lines) + "\n"


def _own_numbers(vertices: Collection[Hashable]) -> dict[Hashable, int]:
    """Each vertex as its own number, or nothing when they are not exactly 1..n."""
    count = len(vertices)
    number: dict[Hashable, int] = {
        v: int(v) for v in vertices if isinstance(v, (int, Integral)) and 1 <= int(v) <= count
    }
    return number if len(number) == count else {}


def _numbers_in_order(graph: nx.Graph) -> dict[Hashable, int]:
    return {vertex: place for place, vertex in enumerate(graph, 1)}
