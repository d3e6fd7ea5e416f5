"""`driver-agent import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from driver_agent.documents import MOST_DOCUMENT_BYTES
from driver_agent.errors import InputError
from driver_lab.cli import options
from driver_lab.cli.terminal import say, warn
from rail_kit.limits import MIB
from rail_kit.output import check_results, write_files
from rail_kit.phrases import counted

if TYPE_CHECKING:
    from rail_sim.importers.assembly import Imported
    from rail_sim.scenario.format import NetworkScenario, Scenario

_LINE_HEADER = """\
# Imported: stops, limits and gradients come from the source file, under its licence.
# The station names, the train and its departure are assumed.
# The line has no signals. Add block_length_m under [line] before you add trains.
"""
_NETWORK_HEADER = """\
# Imported. `credits` names the sources, whose licences apply to this file too.
# `guesses` sums up what they did not say, and `guessed` the keys of each track that it bears on.
"""
_NAMED = 10  # trains that are left out


def command(
    file: Annotated[
        list[Path],
        Argument(
            metavar="FILE",
            help="A network (OpenStreetMap, railML 2, RailJSON), a GTFS feed, or one of each. "
            "Or a line (TTOBench, railtoolkit).",
        ),
    ],
    out: options.OutFile,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="The day of the feed; by default the busiest."),
    ] = None,
    route: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Only this route of the feed. Repeat it for more."),
    ] = None,
    hours: Annotated[
        str | None, Option(metavar="FROM-UNTIL", help="Only trains that set off then, as in 7-10.")
    ] = None,
    railway: Annotated[
        list[str] | None,
        Option(metavar="KIND", help="The track to take from a map: rail, light_rail, tram..."),
    ] = None,
    stock: Annotated[
        str | None, Option(metavar="NAME", help="The train to run: intercity, sprinter or freight.")
    ] = None,
    credit: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="A source or licence that the files do not state."),
    ] = None,
    path: Annotated[
        str | None, Option(metavar="ID", help="Which running path, if the file has several.")
    ] = None,
) -> None:
    """Turn a published network, timetable or line into a scenario that runs."""
    from rail_sim.importers.scenarios import import_scenario
    from rail_sim.scenario.format import Scenario

    check_results([out], [*file, *(table for each in file for table in each.glob("*.txt"))])
    imported = import_scenario(
        *file,
        date=date,
        routes=route or (),
        hours=hours,
        stock=stock,
        railways=railway or (),
        credits=credit or (),
        path=path,
    )
    if isinstance(imported.scenario, Scenario):
        _write_line(imported.scenario, out)
    else:
        _write_network(imported.scenario, out)
        _tell(imported, imported.scenario)


def _write_line(scenario: "Scenario", out: Path) -> None:
    write_files({out: _LINE_HEADER + scenario.to_toml()})
    line = scenario.line
    say(
        f"Wrote {out}: {line.length_m / 1000:.1f} km; stops: {len(line.stations)}, "
        f"limits: {len(line.speed_limits)}, gradients: {len(line.gradients)}"
    )


def _write_network(scenario: "NetworkScenario", out: Path) -> None:
    text = (_NETWORK_HEADER + scenario.to_toml()).encode()
    if len(text) > MOST_DOCUMENT_BYTES:
        raise InputError(
            f"{out}: the scenario would be over the limit of {MOST_DOCUMENT_BYTES // MIB} MiB; "
            "choose some routes or hours, or a smaller area"
        )
    write_files({out: text})
    tracks = scenario.network.tracks
    stations = counted(len({track.station for track in tracks} - {None}), "station")
    trains = counted(sum(service.count for service in scenario.trains), "train")
    kilometres = sum(track.length_m for track in tracks) / 1000
    say(f"Wrote {out}: {kilometres:,.1f} km of track, {stations} and {trains}.")


def _tell(imported: "Imported", scenario: "NetworkScenario") -> None:
    if imported.date:
        say(f"The timetable is that of {imported.date:%A} {imported.date}.")
    # The guesses end with a line for each train that is left out.
    guesses = scenario.guesses[: len(scenario.guesses) - len(imported.left_out)]
    for title, lines in (("Guessed", guesses), ("Sources", scenario.credits)):
        say("\n  ".join([f"\n{title}:", *lines]))
    for name, reason in list(imported.left_out.items())[:_NAMED]:
        warn(f"left out {name}: {reason}")
    if len(imported.left_out) > _NAMED:
        warn(f"{len(imported.left_out):,} trains are left out; the file names them under `guesses`")
