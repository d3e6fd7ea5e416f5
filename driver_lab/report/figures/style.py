"""The look that all plots share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK = "#1c2430"
MUTED = "#5b6675"
FAINT = "#e3e7ec"
REAL = "#3a4250"
LIMIT = "#b3261e"
# After Okabe and Ito: colour-blind readers can tell these apart.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8a7b00", "#7b52ab")

CARD = 4.4  # inches: stays legible on a phone, and two stand side by side on a laptop
WIDE = 9.6

_RC: dict[Any, Any] = {
    "text.parse_math": False,  # a station may have dollar signs in its name
    "text.color": INK,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser sets the text, so every script shows and can be searched
    "svg.hashsalt": "driver-agent",  # else the ids in a picture are random
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Draw inside this, as a block or as a decorator. The user's own rcParams have no say."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_RC)
        yield


def new_figure(width: float = CARD, height: float = 2.8) -> Figure:
    """A figure that lays itself out and that pyplot does not keep."""
    return Figure(figsize=(width, height), layout="constrained")


def new_card(height: float, left: float) -> tuple[Figure, Axes]:
    """With margins set in inches, which halves the time to draw one of a report's many cards."""
    figure = Figure(figsize=(CARD, height))
    margins = {
        "left": left / CARD,
        "right": 0.955,
        "bottom": 0.46 / height,
        "top": 1 - 0.09 / height,
    }
    return figure, figure.subplots(gridspec_kw=margins)


def add_legend(figure: Figure, axes: Axes, place: Any, columns: int) -> None:
    """Left to itself, a legend passes over a user's name that starts with an underscore."""
    named = {str(line.get_label()): line for line in axes.get_lines()}
    named = {name: line for name, line in named.items() if not re.fullmatch(r"_child\d+", name)}
    figure.legend(list(named.values()), list(named), loc=place, ncols=columns, fontsize=8)


def text_width(text: str) -> float:
    """In inches, and on the wide side, as browsers' fonts differ."""
    broad = sum(letter in "MWmw@%&" or letter >= "\u0400" for letter in text)
    return 0.072 * len(text) + 0.06 * broad + 0.025 * sum(map(str.isupper, text))


def colours(names: Sequence[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE)))


def label(text: object, most: int = 40) -> str:
    """A user's text on one line. A long one loses its middle, as names differ at the end."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text)).split())
    if len(line) <= most:
        return line
    tail = (most - 1) // 2
    return f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"
