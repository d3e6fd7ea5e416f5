"""`driver-agent compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from driver_agent.errors import InputError
from driver_lab.cli import options
from driver_lab.cli.log_options import TimeZone
from driver_lab.cli.terminal import progress_bars, say, show_table, warn

if TYPE_CHECKING:
    from driver_lab.studies.comparison import Comparison

_OFF_PLAN = (
    "Leave out observed rides further off their planned time than this; 180 s unless set. "
    "Write SECONDS or FASTER,SLOWER; inf keeps all; and FROM:TO= in front sets it for one section."
)


def command(
    observed: Annotated[
        Path, Argument(metavar="OBSERVED", help="A table of real times, or GPS logs.")
    ],
    simulated: Annotated[
        list[Path], Argument(metavar="SIMULATED...", help="Tables, or folders that simulate wrote.")
    ],
    out: options.OutFolder,
    off_plan: Annotated[list[str] | None, Option(metavar="SECONDS", help=_OFF_PLAN)] = None,
    scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Names the stations in GPS logs.")
    ] = None,
    time_zone: TimeZone = None,
    seed: options.Seed = 0,
) -> None:
    """Score simulated driving times against observed ones."""
    from driver_lab.report import comparison_report
    from driver_lab.studies.comparison import compare
    from driver_lab.studies.comparison.files import named_tables, provenance
    from driver_lab.studies.comparison.matching import OFF_PLAN_S
    from rail_kit.output import check_results, write_files

    scores, page = out / "comparison.json", out / "report.html"
    check_results([scores, page], [observed, scenario, *simulated])
    margins, tables = dict(map(_margin, off_plan or [])), named_tables(simulated)
    with progress_bars() as progress:
        comparison = compare(
            observed,
            tables,
            off_plan_s=margins.get(None, OFF_PLAN_S),
            off_plan_by_section={at: margin for at, margin in margins.items() if at},
            scenario=scenario,
            time_zone=time_zone,
            seed=seed,
            progress=progress,
        )
        report = comparison_report(comparison, facts=provenance(tables.values()), progress=progress)
    write_files({scores: comparison.to_json(), page: report})
    show_comparison(comparison)
    say(f"Wrote {out}")


def _margin(text: str) -> tuple[tuple[str, str] | None, tuple[float, float]]:
    section, _, figures = text.rpartition("=")
    origin, _, destination = (name.strip() for name in section.partition(":"))
    try:
        faster, slower = map(float, figures.split(",") if "," in figures else [figures] * 2)
    except ValueError:
        faster = slower = -1.0
    if not (faster >= 0 and slower >= 0) or (section and not destination):
        raise InputError(
            f"--off-plan {text!r} is not of the form 240, inf,180 or Deurne:Helmond=300"
        )
    return (origin, destination) if section else None, (faster, slower)


def show_comparison(comparison: "Comparison", rivals: tuple[str, ...] = ()) -> None:
    from driver_lab.studies.comparison import verdict

    say(verdict.finding(comparison))
    header, rows = verdict.score_table(comparison)
    show_table(header, rows)
    say("Times in seconds; lower is closer. The report explains each column.")
    for caution in verdict.cautions(comparison, rivals):
        warn(caution)
