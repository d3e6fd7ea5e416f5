"""Turns a published network, a timetable or one of each into a scenario that runs."""

import datetime
from collections.abc import Iterable
from pathlib import Path

from driver_agent.errors import InputError
from rail_kit.gtfs import Feed, is_feed
from rail_kit.inputs import is_archive
from rail_kit.phrases import listed
from rail_sim.importers.assembly import Choice, Imported, network_alone, with_timetable
from rail_sim.importers.lines import check_stock, import_line
from rail_sim.importers.sources import is_network
from rail_sim.importers.sources.osm import RAILWAYS
from rail_sim.importers.trains import timetable


def import_scenario(
    *files: str | Path,
    date: datetime.date | str | None = None,
    routes: Iterable[str] = (),
    hours: str | None = None,
    stock: str | None = None,
    railways: Iterable[str] = (),
    credits: Iterable[str] = (),
    path: str | None = None,
) -> Imported:
    """Read a network (OpenStreetMap, railML 2, RailJSON), a GTFS feed, one of each, or a line.

    Of a feed it takes the trains of `date`, by default the busiest, on `routes`, that set off in
    `hours` such as "7-10". `stock` names a train of the library. `railways` are the kinds of track
    to take from OpenStreetMap. `credits` are added to those that the files give.
    """
    track, feed = _sorted_out([Path(file) for file in files])
    choice = Choice(
        date,
        _listed(routes),
        timetable.hours_from(hours),
        stock,
        _listed(railways),
        _listed(credits),
    )
    is_line = track is not None and feed is None and not is_network(track)
    _refuse_unless(feed, "a GTFS feed", date=date, route=choice.routes, hours=hours)
    _refuse_unless(track and not is_line, "OpenStreetMap", railway=choice.railways)
    _refuse_unless(not is_line, "a network or a feed", credit=choice.credits)
    _refuse_unless(is_line, "a railtoolkit running path", path=path)
    _check_names(choice)
    if track and is_line:
        return Imported(import_line(track, stock=stock or "intercity", path=path), {})
    if feed:
        return with_timetable(Feed(feed), track, choice)
    return network_alone(Path(files[0]), choice)


def _listed(words: Iterable[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)


def _sorted_out(files: list[Path]) -> tuple[Path | None, Path | None]:
    """The file with the track, and the feed."""
    feeds = [file for file in files if file.is_dir() or is_archive(file)]
    tracks = [file for file in files if file not in feeds]
    for feed in feeds:
        if not is_feed(feed):
            raise InputError(f"{feed}: it is no GTFS feed, for it has no stops.txt")
    if not files or len(feeds) > 1 or len(tracks) > 1:
        given = listed([str(file) for file in files]) or "no file"
        raise InputError(f"{given}: give a network, a GTFS feed, or one of each")
    if feeds and tracks and not is_network(tracks[0]):
        raise InputError(
            f"{tracks[0]}: a feed needs a network from OpenStreetMap, railML or RailJSON"
        )
    return next(iter(tracks), None), next(iter(feeds), None)


def _refuse_unless(fits: object, source: str, **options: object) -> None:
    for name, value in options.items():
        if value and not fits:
            raise InputError(f"--{name} is for {source}, and there is none among the files")


def _check_names(choice: Choice) -> None:
    if choice.stock is not None:
        check_stock(choice.stock)
    for kind in choice.railways:
        if kind not in RAILWAYS:
            raise InputError(f"there is no railway {kind!r}; choose from {', '.join(RAILWAYS)}")
