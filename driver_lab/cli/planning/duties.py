"""`driver-agent duties`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from driver_lab.cli import options
from driver_lab.cli.planning import crew_options
from driver_lab.cli.terminal import progress_bars, say, warn
from rail_kit.phrases import counted


def command(
    timetable: Annotated[Path, Argument(metavar="TIMETABLE", help=crew_options.TIMETABLE)],
    out: options.OutFile,
    rules: crew_options.Rules = None,
    date: crew_options.Date = None,
    replication: crew_options.Replication = None,
) -> None:
    """Generate drivers' duties and stand-bys for a timetable."""
    from rail_kit.output import check_results, write_files
    from rail_kit.tables import to_csv
    from rail_ops.crews.generation import duties

    check_results([out], [timetable, rules])
    with progress_bars() as progress:
        made = duties(timetable, rules=rules, date=date, replication=replication, progress=progress)
    write_files({out: to_csv(made.duties)})
    facts = made.summary
    hours, minutes = divmod(round(facts["mean_length_min"]), 60)
    say(
        f"Generated {facts['duties']:,} {'duty' if facts['duties'] == 1 else 'duties'} and "
        f"{counted(facts['standbys'], 'stand-by')} at {counted(facts['bases'], 'base')}, "
        f"for {counted(facts['tasks'], 'task')}."
    )
    taxis = f" They need {counted(facts['taxis'], 'taxi')}." * bool(facts["taxis"])
    say(
        f"A duty lasts {hours} h {minutes:02} min on average: {facts['driving_share']:.0%} driving "
        f"and {facts['riding_share']:.0%} riding as a passenger.{taxis}"
    )
    for caution in made.cautions:
        warn(caution)
    say(f"Wrote {out}")
