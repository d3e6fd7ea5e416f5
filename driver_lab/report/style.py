"""The look that all plots share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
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
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=PALETTE),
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


def colours(names: Sequence[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE)))


def label(text: object, most: int = 40) -> str:
    """A user's text on one line. A long one loses its middle, as names differ at the end."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text)).split())
    if len(line) <= most:
        return line
    tail = (most - 1) // 2
    return f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"
