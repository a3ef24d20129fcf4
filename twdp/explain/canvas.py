"""What all plots share. matplotlib is imported only when one is drawn."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twdp.explain.story import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


BLUE, PALE_BLUE, ORANGE, GREY, INK = "#0b62b3", "#e3eefa", "#e07b00", "#aab1ba", "#1b2028"
_LONGEST_NAME = 18


def matplotlib_part(*part: str) -> Any:
    try:
        return import_module(".".join(["matplotlib", *part]))
    except ModuleNotFoundError as error:
        advice = 'Plots need matplotlib: run pip install ".[plot]" in the checkout.'
        raise ModuleNotFoundError(advice, name="matplotlib") from error


def new_axes(*inches: float) -> "Axes":
    return matplotlib_part("pyplot").subplots(figsize=inches, layout="constrained")[1]


def short_name(name: Any) -> str:
    written = text(name)
    return written if len(written) <= _LONGEST_NAME else written[: _LONGEST_NAME - 1] + "…"
