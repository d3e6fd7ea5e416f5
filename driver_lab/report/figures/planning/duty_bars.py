"""Duties before and after a repair, as bars along the day."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from driver_lab.report.figures import style
from rail_kit.tables.cells import read_clock
from rail_ops.crews.repair.result import Rescheduling
from rail_ops.crews.tables.duties import Duty, Row, read_duties

_COLOURS = {
    "On duty": style.FAINT,
    "Drives": "#9db4c8",
    "Lost or handed on": style.LIMIT,
    "Takes over": style.PALETTE[0],
    "Rides": style.PALETTE[1],
    "Taxi": style.PALETTE[7],
    "Break": style.PALETTE[2],
    "Stands by": "#e6dfb8",
    "Overtime": style.INK,
}
_KINDS = {"ride": "Rides", "taxi": "Taxi", "break": "Break", "standby": "Stands by"}
_BEFORE, _AFTER, _OVERTIME = (-0.38, -0.12), (-0.06, 0.3), (0.33, 0.41)  # within a duty's row


class _Bar(NamedTuple):
    what: str
    start: int
    end: int
    band: tuple[float, float]


@style.plot_style()
def plot_duties(result: Rescheduling, names: Sequence[str] | None = None) -> Figure:
    """Each duty as planned, thin, above the same duty as repaired. By default those that change."""
    names = list(result.changes["duty"] if names is None else names)
    before, after = (_named(result, table, names) for table in ("before", "duties"))
    shapes = defaultdict(list)
    for place, name in enumerate(names):
        for what, start, end, band in _bars(before[name], after[name]):
            left, right, top, bottom = start / 3600, end / 3600, place + band[0], place + band[1]
            shapes[what].append([(left, top), (right, top), (right, bottom), (left, bottom)])
    figure = style.new_figure(style.WIDE, 1.1 + 0.36 * len(names))
    axes = figure.subplots()
    drawn = {what: colour for what, colour in _COLOURS.items() if what in shapes}
    for what, colour in drawn.items():
        axes.add_collection(PolyCollection(shapes[what], fc=colour, ec="white", lw=0.4))
    now = axes.axvline(
        read_clock(result.summary["now"], "now") / 3600, color=style.INK, ls="--", lw=1
    )
    axes.autoscale_view()
    axes.margins(x=0.01)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.set_yticks(range(len(names)), [style.label(f"{n} · {before[n].base}", 26) for n in names])
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(_hour))
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=len(names) > 10)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    keys = [*(Patch(color=colour) for colour in drawn.values()), now]
    figure.legend(
        keys, [*drawn, "Now"], loc="outside upper center", ncols=len(keys), fontsize=8,
        columnspacing=1.1, handlelength=1.2, handletextpad=0.5,
    )  # fmt: skip
    return figure


def _hour(hours: float, _: object) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hours), 60))


def _named(result: Rescheduling, table: str, names: list[str]) -> dict[str, Duty]:
    rows = getattr(result, table)
    rows = rows[rows["duty"].isin(names)]
    return {duty.name: duty for duty in read_duties(rows, past=10**9)} if len(rows) else {}


def _bars(before: Duty, after: Duty) -> list[_Bar]:
    bars = []
    for duty, other, band, differs in (
        (before, after, _BEFORE, "Lost or handed on"),
        (after, before, _AFTER, "Takes over"),
    ):
        bars.append(_Bar("On duty", duty.start, duty.end, band))
        for row in duty.rows[1:-1]:
            what = _KINDS.get(row.kind) or ("Drives" if _also_drives(other, row) else differs)
            bars.append(_Bar(what, row.departure, row.arrival, band))
    return bars + [_Bar("Overtime", before.end, after.end, _OVERTIME)] * (after.end > before.end)


def _also_drives(duty: Duty, row: Row) -> bool:
    """The same train from or to the same place, whatever the times are now."""
    return any(
        (each.kind, each.train) == ("drive", row.train)
        and (each.origin == row.origin or each.destination == row.destination)
        for each in duty.rows
    )
