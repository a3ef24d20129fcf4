"""Model files, told apart by their extension."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from decompositions import TreeDecomposition, read_td
from decompositions.errors import InputError
from twdp.base.advice import either
from twdp.base.assumptions import warn
from twdp.base.output import FilePath
from twdp.formats.models.cnf import parse_cnf
from twdp.formats.models.lp import parse_lp
from twdp.formats.models.model_file import ModelFile
from twdp.formats.models.mps import parse_mps
from twdp.formats.models.uai import parse_evidence, parse_uai
from twdp.formats.models.wcsp import parse_wcsp
from twdp.formats.text.reading import read_numeric_text, read_text, suffix_of
from twdp.model.model import Model

_NUMERIC = {".wcsp": parse_wcsp, ".uai": parse_uai, ".cnf": parse_cnf}
_PARSERS = _NUMERIC | {".mps": parse_mps, ".lp": parse_lp}
MODEL_SUFFIXES = tuple(_PARSERS)


def read_model(
    path: FilePath, evidence: FilePath | None = None, *, encoding: str | None = None
) -> ModelFile:
    r"""Read a model from a .wcsp, .uai, .cnf, .mps or .lp file, which may be compressed.

    Parameters
    ----------
    path : str or path
        Its extension names the format.
    evidence : str or path, optional
        A file of observed values: their number, then pairs of a variable and its value.
    encoding : str, optional
        Of the text, where the guess is wrong.

    Returns
    -------
    ModelFile
        With `model`, and what the file says of how to query it: `minimize`, `scale`, `evidence`
        and `weighted`.

    Raises
    ------
    InputError
        If the file is malformed, or holds what is not supported, such as a continuous variable.
    LimitError
        If the model is too large for the memory or for a limit.

    Warns
    -----
    InputWarning
        Where other programs would read the file otherwise.

    Examples
    --------
    >>> import pathlib, tempfile, twdp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "either.cnf")
    ...     _ = path.write_text("p cnf 2 1\n1 2 0\n")
    ...     file = twdp.formats.read_model(path)
    >>> twdp.count(file.model)
    3
    """
    file = read_for_summing(path, evidence, encoding=encoding)
    if file.weighted and not file.weighted.is_positive:
        warn(
            f"{path}: a score cannot stand for a weight of 0 or less, so the model is the clauses "
            f"alone. For the weights, use {either('`weighted`', 'twdp count or twdp marginals')}."
        )
    return file


def read_for_summing(
    path: FilePath, evidence: FilePath | None = None, *, encoding: str | None = None
) -> ModelFile:
    """As `read_model`, for a caller that goes by `weighted` where the file has weights."""
    suffix = suffix_of(path)
    text = read_numeric_text(path) if suffix in _NUMERIC else read_text(path, encoding)
    if suffix not in _PARSERS:
        raise InputError(
            f"{path}: the format {suffix!r} is not supported. "
            f"A model's name ends in one of {', '.join(MODEL_SUFFIXES)}."
        )
    with _collector_paused():
        file = _PARSERS[suffix](text, str(path))
    if evidence is None:
        return file
    observed = parse_evidence(read_text(evidence, encoding), str(evidence), file.model)
    return replace(file, evidence=observed)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A reader makes many objects and no garbage, and looking for some would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_decomposition(path: FilePath, model: Model) -> TreeDecomposition:
    """A .td file in which vertex k is the model's k-th variable, counted from 1."""
    names = list(model.domains)
    tree = read_td(read_numeric_text(path), str(path), vertex_count=len(names))
    return TreeDecomposition(([names[k - 1] for k in bag] for bag in tree.bags), tree.edges)
