"""Small lines with given running times, put to the agents. All are synthetic."""

from itertools import pairwise, product
from random import Random
from typing import Any

from rail_ops.capacity.search import GOAL, Part, Step
from rail_ops.capacity.uses import Booking, Claim, Use
from rail_ops.capacity.variants import START, Variants
from rail_ops.requests.agents.staff import Area, Staff
from rail_ops.requests.margins import FLAT_NORMS, NORMS, Blocking, ByNorms
from request_cases.oracle import Case, Event, Move

MARGINS = {"flat": ByNorms(FLAT_NORMS), "norms": ByNorms(NORMS), "blocking": Blocking(60)}


def stand(station: int, track: int, up: bool = True, start: int = 0, end: int = 0) -> Event:
    own = 10 * station + track
    return Event(f"S{station}", "stand", start, end, ((own, up),), (own,))


def events(
    origin: tuple[int, int, bool],
    target: tuple[int, int, bool],
    minutes: int,
    line: int,
    at: int = 0,
) -> tuple[Event, ...]:
    """Out of one station, along a free track and into the next. Each throat is one switch."""
    up, low = target[0] > origin[0], min(origin[0], target[0])
    free, here, there = 10 * low + 5 + line, *(10 * s + track for s, track, _ in (origin, target))
    out, into = (10 * low + 4, 10 * low + 9)[:: 1 if up else -1]
    end = at + minutes
    return (
        Event(f"S{origin[0]}", "DV"[origin[2]], at, at, ((here, up), (free, up)), (here, out)),
        Event(f"T{low}", "run", at, end, ((free, up),), (free,)),
        Event(f"S{target[0]}", "DA"[target[2]], end, end, ((free, up), (there, up)), (into, there)),
    )


def random_case(seed: int) -> Case:
    random = Random(seed)
    count = random.randint(2, 4)
    tracks = [random.randint(1, 3) for _ in range(count)]
    lines = [random.randint(1, 2) for _ in range(count)]
    nodes = [
        list(product([at], range(tracks[at]), [True, False] if 0 < at < count - 1 else [True]))
        for at in range(count)
    ]
    moves = []
    for at in range(count - 1):
        base = random.randint(2, 8)
        for origin, target in product(nodes[at], nodes[at + 1]):
            minutes = base + origin[2] + target[2] + (target[1] > 0)
            moves.append(Move(origin, target, minutes, events(origin, target, minutes, 0)))
    others = []
    for number in range(random.randint(1, 9)):
        up, time = random.random() < 0.6, random.randint(-15, 80) + 600
        calls = [random.choice(nodes[at]) for at in range(count)][:: 1 if up else -1]
        for origin, target in pairwise(calls):
            minutes, line = random.randint(2, 9), 0 if up else lines[target[0]] - 1
            dwell = random.randint(1, 12) * target[2]
            own = [*events(origin, target, minutes, line, time)]
            time += minutes + dwell
            own += [stand(*target[:2], up, time - dwell, time)] * target[2]
            others += [(f"other {number}", event) for event in own]
    stands = {node[:2]: stand(*node[:2]) for each in nodes for node in each}
    margin = random.choice(list(MARGINS))
    return Case(count, moves, stands, others, margin, 600, 600 + random.randint(15, 130))


def use_of(event: Event) -> Use:
    lasts, more = 60 * (event.end - event.start), 60 * (event.kind != "stand")
    claims = tuple(Claim(zone, -more, lasts + more) for zone in event.zones)
    lanes = tuple(2 * track + (not up) for track, up in event.way)
    track = next((track for track, _ in event.way if track % 10 < 4), None)
    kind: Any = event.kind
    if track is None:
        return Use(event.place, kind, claims, lanes, lasts)
    return Use(event.place, kind, claims, lanes, lasts, track=str(track), limit=100 - track % 10)


def variants_of(case: Case) -> tuple[Variants, dict[Step, Move]]:
    routes: dict[Use, int] = {}

    def parts(own: tuple[Event, ...]) -> tuple[Part, ...]:
        return tuple(
            Part(e.place, routes.setdefault(use_of(e), len(routes)), 60 * e.start) for e in own
        )

    steps = [Step(START, node, 0) for node in {m.origin: 0 for m in case.moves if not m.origin[0]}]
    moves = {}
    for stage in range(case.stations - 1):
        own = [move for move in case.moves if move.origin[0] == stage]
        last = stage == case.stations - 2
        for move in own:
            target = GOAL if last else (move.target, "in") if move.target[2] else move.target
            steps.append(
                Step(move.origin, target, 60 * move.minutes, False, parts(move.events), stage)
            )
            moves[steps[-1]] = move
        for node in {move.target: 0 for move in own if move.target[2] and not last}:
            steps.append(
                Step((node, "in"), node, 120, True, parts((case.stands[node[:2]],)), stage)
            )
    return Variants(tuple(f"S{at}" for at in range(case.stations)), steps, list(routes)), moves


def staff_for(case: Case, temper: Any, seed: int) -> Staff:
    """Workplaces and regions are cut at random."""
    random = Random(seed)
    areas = [
        Area(f"{kind}{at}", random.choice("abc") * (kind == "S"), random.choice("xyz"), temper)
        for at in range(case.stations)
        for kind in "ST"
    ]
    staff = Staff(areas, MARGINS[case.margin])
    staff.publish(Booking(name, 60 * each.start, use_of(each)) for name, each in case.others)
    return staff


def by_agents(case: Case, temper: str = "friendly", seed: int = 0) -> list[tuple[Move, int]] | None:
    """The moves of their path, with the minute at which each starts."""
    variants, moves = variants_of(case)
    lead = staff_for(case, temper, seed).brief("new", False, variants)
    for path in lead.negotiate(60 * case.ready, 60 * case.deadline):
        lead.commit(path)
        assert all(start % 60 == 0 for _, start, _ in path.timings)
        return [(moves[step], start // 60) for step, start, _ in path.timings if step in moves]
    return None


def times_of(path: list[tuple[Move, int]] | None) -> tuple[int, int] | None:
    return None if path is None else (path[0][1], path[-1][1] + path[-1][0].minutes)
