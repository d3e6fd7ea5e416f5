"""Cuts platforms out of the track around the places where trains stop."""

from itertools import count, groupby, pairwise

from rail_kit.arrays import Floats
from rail_sim.importers.tracks.nearby import Nearby
from rail_sim.importers.tracks.plan import Mark, Piece, Plan

LENGTH_M = 480.0  # holds a train of 400 m clear of the switches
_EXIT_SIGNAL_M = 500.0  # from a mark to a signal that still ends its platform
_BEYOND_SIGNAL_M = 5.0
_SHORTEST_M = 80.0  # of what is left beside a platform
_STATION_WIDTH_M = 40.0


def mark_tracks_near(nearby: Nearby, station: str, point: Floats, radius: float) -> bool:
    """For a station that is known only as a point. False if no track is within the radius."""
    found = nearby.around(point, radius)
    nearest = min((distance for _, _, distance in found), default=0.0)
    found = [each for each in found if each[2] <= nearest + _STATION_WIDTH_M]
    # A piece that only ends near the point leads to the station, and does not lie in it.
    abreast = [each for each in found if 0 < each[1] < each[0].length] or found
    roomy = [each for each in abreast if each[0].length >= _SHORTEST_M] or abreast
    for piece, position, _ in roomy:
        piece.marks.append(Mark(position, station, guessed=True))
    return bool(found)


def cut_platforms(plan: Plan) -> None:
    for piece in plan.pieces:
        if piece.marks:
            _cut_out(plan, piece)
    for platforms in plan.stations().values():
        _number(platforms)


def _cut_out(plan: Plan, piece: Piece) -> None:
    stops = [list(same) for _, same in groupby(sorted(piece.marks), key=lambda mark: mark.station)]
    halfway = [(a[-1].position + b[0].position) / 2 for a, b in pairwise(stops)]
    rooms = pairwise([0.0, *halfway, piece.length])
    extents = [_extent(piece, marks, *room) for marks, room in zip(stops, rooms, strict=True)]
    bounds = sorted({0.0, piece.length, *(at for extent in extents for at in extent)})
    parts = dict(zip(bounds, plan.cut(piece, bounds), strict=False))
    for part in parts.values():
        part.marks = []
    for marks, (start, end) in zip(stops, extents, strict=True):
        if start < end:
            platform = parts[start]
            platform.station, platform.platform = marks[0].station, marks[0].platform or None
            if all(mark.guessed for mark in marks):
                platform.guess("station")


def _extent(piece: Piece, marks: list[Mark], low: float, high: float) -> tuple[float, float]:
    """From exit signal to exit signal where there are any, between `low` and `high`."""
    first, last = marks[0].position, marks[-1].position
    ups = [at for at, up, _ in piece.signals if up and last <= at <= last + _EXIT_SIGNAL_M]
    downs = [at for at, up, _ in piece.signals if not up and first - _EXIT_SIGNAL_M <= at <= first]
    middle = min(max((first + last) / 2, low + LENGTH_M / 2), high - LENGTH_M / 2)
    start = max(downs) - _BEYOND_SIGNAL_M if downs else min(middle - LENGTH_M / 2, first)
    end = min(ups) + _BEYOND_SIGNAL_M if ups else max(middle + LENGTH_M / 2, last)
    if ups and not downs:
        start = min(start, end - LENGTH_M)
    if downs and not ups:
        end = max(end, start + LENGTH_M)
    return low if start < low + _SHORTEST_M else start, high if end > high - _SHORTEST_M else end


def _number(platforms: list[Piece]) -> None:
    """Each goes by its number, and gets a free one if it has none."""
    given = {piece.platform for piece in platforms}
    free = (str(number) for number in count(1) if str(number) not in given)
    for piece in platforms:
        if piece.platform is None:
            piece.platform = next(free)
            piece.guess("platform")
        piece.name = f"{piece.station} {piece.platform}"
