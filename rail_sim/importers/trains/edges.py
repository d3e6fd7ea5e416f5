"""The places where track leaves the area of a plan, and trains come and go."""

import math

from rail_sim.importers.tracks.nearby import Nearby
from rail_sim.importers.tracks.plan import End, Mark, Piece, Plan
from rail_sim.importers.tracks.platforms import cut_platforms
from rail_sim.importers.tracks.tables import unique

_AHEAD_M = 700.0  # where a line that really leaves has no track
_FREE_M = 300.0
_TOGETHER_M = 500.0  # the ends of one line


def loose_ends(plan: Plan) -> list[End]:
    return [end for end in plan.ends() if not plan.joined_to(end) and not end.piece.station]


def open_ends(plan: Plan) -> list[End]:
    """Of running lines, without a buffer stop, and not in the midst of other track."""
    ends = [end for end in loose_ends(plan) if end.piece.running]
    ends = [end for end in ends if end.node not in plan.buffer_stops]
    if not plan.geographic:
        return ends
    tree = Nearby([piece for piece in plan.pieces if piece.running]).tree

    def leads_out(end: End) -> bool:
        outwards = end.piece.course.heading(end.position(100), end.position(0))
        return not tree.query_ball_point(end.point + _AHEAD_M * outwards, _FREE_M)

    return list(filter(leads_out, ends))


def make_edges(plan: Plan, ends: list[End]) -> dict[End, str]:
    """Make a station of each group of ends, and give the name that each end is part of."""
    groups: list[list[End]] = []
    for end in dict.fromkeys(ends):
        group = next((each for each in groups if _together(each[0], end, plan)), None)
        if group is None:
            groups.append([end])
        else:
            group.append(end)
    stations = plan.stations()
    names = unique([*stations, *(_name(group[0], stations) for group in groups)])[len(stations) :]
    found = {end: name for group, name in zip(groups, names, strict=True) for end in group}
    # Marks, since one piece may have an edge at either end.
    for end, name in found.items():
        end.piece.marks.append(Mark(end.position(0), name, guessed=True))
    cut_platforms(plan)
    return found


def _together(one: End, other: End, plan: Plan) -> bool:
    near = plan.geographic and math.dist(one.point, other.point) <= _TOGETHER_M
    return near and one.piece is not other.piece


def _name(end: End, stations: dict[str, list[Piece]]) -> str:
    apart = {name: math.dist(end.point, own[0].course.points[0]) for name, own in stations.items()}
    known = [name for name, metres in apart.items() if not math.isnan(metres)]
    if not known:
        return f"{'End' if end.upper else 'Start'} of {end.piece.name}"
    return f"Edge near {min(known, key=apart.__getitem__)}"
