"""Tells from the angles at a node between which tracks a train can pass."""

from itertools import combinations

from rail_kit.arrays import Floats
from rail_sim.importers.sources.osm.files import Tags
from rail_sim.importers.tracks.course import degrees_between
from rail_sim.importers.tracks.plan import End, Plan

_SIGHT_M = 10.0  # along a track, to take its heading
_TOO_SHORT_M = 2.0  # to have a heading that means anything
_SHARPEST = 50.0  # degrees, at a switch
_KINK = 100.0  # degrees: two legs of a switch whose third is missing

_Pair = tuple[End, End]


def join_plain(plan: Plan) -> None:
    for ends in plan.nodes().values():
        if len(ends) == 2 and (_turn(*ends) < _KINK or _has_no_heading(*ends)):
            plan.join(*ends)


def join_switches(plan: Plan, tags: dict[str, Tags]) -> None:
    for node, ends in plan.nodes().items():
        if len(ends) > 2:
            pairs, sure = _passages(ends, tags.get(node, {}))
            for pair in pairs:
                plan.join(*pair)
            if not sure:
                plan.guessed_nodes.add(node)


def _passages(ends: list[End], tags: Tags) -> tuple[list[_Pair], bool]:
    """With whether the tags bear them out."""
    kind, switch = tags.get("railway:switch"), tags.get("railway") == "switch"
    turns = {pair: _turn(*pair) for pair in combinations(ends, 2)}
    gentle = [pair for pair, turn in turns.items() if turn < _SHARPEST]
    if tags.get("railway") == "railway_crossing" or kind == "single_slip":
        # No tag says on which side a single slip has its curve.
        return _straight_on(gentle, turns), kind != "single_slip"
    if len(ends) == 3:
        toe = min(ends, key=lambda end: sum(turns[pair] for pair in turns if end in pair))
        legs = [pair for pair in turns if toe in pair]
        return [pair for pair in legs if pair in gentle or _has_no_heading(*pair)], True
    if switch or any(all(end in pair for pair in gentle) for end in ends):
        return gentle, kind in ("double_slip", "three_way")
    return _straight_on(gentle, turns), False


def _straight_on(pairs: list[_Pair], turns: dict[_Pair, float]) -> list[_Pair]:
    """The straightest pairs that share no track."""
    crossing = [both for both in combinations(pairs, 2) if len({*both[0], *both[1]}) == 4]
    if crossing and len({end for pair in pairs for end in pair}) == 4:
        return list(min(crossing, key=lambda both: turns[both[0]] ** 2 + turns[both[1]] ** 2))
    chosen: list[_Pair] = []
    for pair in sorted(pairs, key=turns.__getitem__):
        if not any(end in other for other in chosen for end in pair):
            chosen.append(pair)
    return chosen


def _turn(one: End, other: End) -> float:
    return degrees_between(-_away(one), _away(other))


def _away(end: End) -> Floats:
    sight = min(_SIGHT_M, end.piece.length / (2 if end.piece.start == end.piece.end else 1))
    return end.piece.course.heading(end.position(0), end.position(sight))


def _has_no_heading(one: End, other: End) -> bool:
    return min(one.piece.length, other.piece.length) < _TOO_SHORT_M
