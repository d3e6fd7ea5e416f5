"""`driver-agent reschedule`."""

import copy
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Context, Option
from typer.core import TyperCommand

from driver_lab.cli import options
from driver_lab.cli.planning import crew_options
from driver_lab.cli.planning.results import ResultFolder
from driver_lab.cli.terminal import progress_bars, say, show_first, warn

if TYPE_CHECKING:
    from rail_ops.crews.repair.result import Rescheduling

_TABLES = ("duties", "uncovered", "timetable", "takeovers", "changes")
_REPEATED = ("close", "delay")
_SHOWN = 10


class Method(StrEnum):
    exchange = "exchange"
    best = "best"


class Command(TyperCommand):
    """Typer keeps only the last use of an option with several values. This notes all in `meta`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        twin = copy.copy(self)
        twin.params = [copy.copy(each) for each in self.params]
        for each in twin.params:
            each.multiple |= each.name in _REPEATED
        given = twin.make_parser(ctx).parse_args(list(args))[0]
        for name in _REPEATED:
            ctx.meta[name] = given[name] if isinstance(given.get(name), list) else []
        return super().parse_args(ctx, args)


def command(
    context: Context,
    duties: Annotated[Path, Argument(metavar="DUTIES", help="A duty table.")],
    timetable: Annotated[Path, Option(metavar="FILE", help=crew_options.TIMETABLE)],
    now: Annotated[str, Option(metavar="TIME", help="The time now, as HH:MM.")],
    out: options.OutFolder,
    close: Annotated[
        tuple[str, str, str, str] | None,
        Option(metavar="STATION STATION FROM UNTIL", help="Close a stretch. Repeat it."),
    ] = None,
    cancel: Annotated[
        list[str] | None, Option(metavar="TRAIN", help="Cancel a train. Repeat it.")
    ] = None,
    delay: Annotated[
        tuple[str, str] | None, Option(metavar="TRAIN MINUTES", help="Delay a train. Repeat it.")
    ] = None,
    method: Annotated[
        Method, Option(help="exchange goes team by team; best then improves across teams.")
    ] = Method.best,
    rules: crew_options.Rules = None,
    date: crew_options.Date = None,
    replication: crew_options.Replication = None,
    report: Annotated[bool, Option(help="Draw report.html.")] = True,
) -> None:
    """Repair drivers' duties after closures, cancellations and delays."""
    from driver_lab import report as pages
    from rail_ops.crews.rescheduling import reschedule

    files = [*(f"{name}.csv" for name in _TABLES), "summary.json"]
    folder = ResultFolder(out, files, report, [duties, timetable, rules])
    with progress_bars() as progress:
        result = reschedule(
            duties,
            timetable,
            now,
            close=context.meta["close"],
            cancel=cancel or (),
            delay=[(train, _minutes(text)) for train, text in context.meta["delay"]],
            method=method.value,
            rules=rules,
            date=date,
            replication=replication,
            progress=progress,
        )
    folder.write(result, lambda: pages.rescheduling_report(result), _show)


def _minutes(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number of minutes", param_hint="--delay") from None


def _show(result: "Rescheduling") -> None:
    say(result.finding)
    for name, last in (("takeovers", ("Was", "Now")), ("uncovered", ("No driver, because",))):
        rows = getattr(result, name).to_numpy().tolist()
        if rows:
            header = ("Train", "From", "At", "To", "At", *last)
            show_first(_SHOWN, (header, rows), f"{name}.csv", names=len(header))
    for caution in result.cautions:
        warn(caution)
