"""FlexSIPP's grids: an agent fills one cell, moves one cell a step, and can wait anywhere."""

import re
from collections import defaultdict
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from rail_ops.capacity.search import GOAL, Step
from rail_ops.capacity.uses import Claim
from rail_ops.replanning.flex.plans import Plan
from rail_ops.replanning.flex.problem import Problem
from rail_ops.replanning.flex.slack import Others, Recovery, Taken

_WIDTH = 1000  # a cell's zone is twice (row * _WIDTH + column), and an edge's is odd


def read_paths(file: Path) -> list[list[int]]:
    lines = [re.findall(r"\((\d+),(\d+)\)", line) for line in file.read_text().splitlines()]
    return [[2 * (int(y) * _WIDTH + int(x)) for y, x in line] for line in lines if line]


def read_cells(file: Path) -> set[int]:
    rows = enumerate(file.read_text().splitlines()[4:])
    return {2 * (y * _WIDTH + x) for y, row in rows for x, mark in enumerate(row) if mark == "."}


def neighbours(cell: int, cells: set[int]) -> list[int]:
    return [cell + by for by in (2, -2, 2 * _WIDTH, -2 * _WIDTH) if cell + by in cells]


def _edge(one: int, other: int) -> int:
    """Two agents cannot swap cells, as both would need this."""
    return 2 * min(one, other) + (1 if abs(one - other) == 2 else 3)


def grid_problem(cells: set[int], paths: list[list[int]], latest: int) -> Problem:
    """The first agent is late. The others stay on their last cell until all have arrived."""
    start, end = paths[0][0], paths[0][-1]
    steps = [Step("start", ~start, 0), Step(end, GOAL, 0)]
    for cell in cells:
        steps.append(Step(~cell, cell, 0, True))
        steps += [Step(cell, ~other, 1) for other in neighbours(cell, cells)]
    taken, recoveries, last = [], {}, max(map(len, paths)) + 1
    for agent, path in enumerate(paths[1:], 1):
        stays = [
            (cell, len(list(own))) for cell, own in groupby(path + path[-1:] * (last - len(path)))
        ]
        recoveries[agent] = [Recovery(0, steps - 1) for _, steps in stays[1:]]
        taken += _blocks(agent, stays)
    return Problem(steps, _needs, Others(taken, recoveries), "start", (0, latest))


def _needs(step: Step) -> list[Claim]:
    if step.waits:
        return [Claim(step.target, 0, 1)]
    return [Claim(_edge(step.origin, ~step.target), 0, 1)] if step.duration else []


def _blocks(agent: int, stays: list[tuple[int, int]]) -> list[Taken]:
    """Each move is a run."""
    time = stays[0][1]
    blocks = [Taken(0, time, stays[0][0], agent)]
    for run, ((here, _), (there, steps)) in enumerate(pairwise(stays)):
        blocks.append(Taken(time - 1, time, _edge(here, there), agent, run, run))
        blocks.append(Taken(time, time + steps, there, agent, run, min(run + 1, len(stays) - 2)))
        time += steps
    return blocks


def earliest(cells: set[int], paths: list[list[int]], last: int, spare: int = 0) -> dict[int, int]:
    """By brute force and without holds: the arrival by `last` from each start time.

    With `spare`, a cell is also left that many steps before another agent comes.
    """
    start, end = paths[0][0], paths[0][-1]
    found: dict[int, int] = {}
    latest: dict[int, int] = {}  # per cell, the last start from which it can be reached by now
    for now in range(last + 1):
        moves = {(_at(path, now), _at(path, now - 1)) for path in paths[1:]}
        taken = {_at(path, now + ahead) for path in paths[1:] for ahead in range(spare + 1)}
        reached = {start: now}
        for cell, left in latest.items():
            for other in (cell, *neighbours(cell, cells)):
                if (cell, other) not in moves and left > reached.get(other, -1):
                    reached[other] = left
        latest = {cell: left for cell, left in reached.items() if cell not in taken}
        found |= dict.fromkeys(range(len(found), latest.get(end, -1) + 1), now)
    return found


def _at(path: list[int], time: int) -> int:
    return path[min(max(time, 0), len(path) - 1)]


def collides(paths: list[list[int]], plan: Plan) -> bool:
    """Plays a plan step by step, with the held agents' moves put off."""
    ours = {}
    for step, start, end in plan.timings:
        ours |= dict.fromkeys(range(start, end + 1), step.target) if step.waits else {}
    ways = []
    for agent, path in enumerate(paths[1:], 1):
        moves = [time for time in range(1, len(path)) if path[time] != path[time - 1]]
        late = [each.leaves for each in plan.lateness.get(agent, [])] or [0] * len(moves)
        way = path[:1]
        for time, delay in zip(moves, late, strict=True):
            way += [way[-1]] * (time + delay - len(way)) + [path[time]]
        ways.append(way)
    for now in range(max(plan.arrival, *map(len, ways)) + 1):
        moves = [(_at(way, now - 1), _at(way, now)) for way in ways]
        moves += [(ours.get(now - 1), ours[now])] if now in ours else []
        swaps = {move for move in moves if move[0] != move[1]} & {move[::-1] for move in moves}
        if swaps or len({there for _, there in moves}) < len(moves):
            return True
    return False


def explain(
    cells: set[int], paths: list[list[int]], plans: list[Plan], run: Any, rigid: Any
) -> None:
    """Sorts start times by how FlexSIPP's `run` differs from ours. Its `rigid` has no holds."""
    last = max(map(len, paths))
    exact, roomy = (earliest(cells, paths, last, spare) for spare in (0, 1))
    kinds = defaultdict(list)
    for plan in plans:
        late, theirs = plan.ready, _arrival(run, plan.ready)
        if collides(paths, plan) or (run is rigid and plan.arrival != exact[late]):
            kinds["OURS IS WRONG"].append(late)
        elif theirs == plan.arrival:
            kinds["equal"].append(late)
        elif theirs < plan.arrival:
            kinds["FlexSIPP is earlier, also than brute force without holds"].append(late)
        elif plan.lateness:
            kinds["ours is earlier, by a hold"].append(late)
        elif roomy.get(late, last) > plan.arrival:
            kinds["ours is earlier, with no step to spare"].append(late)
        elif theirs > _arrival(rigid, late):
            kinds["FlexSIPP is later with holds than without"].append(late)
        else:
            kinds["UNEXPLAINED"].append(late)
    for kind, times in kinds.items():
        runs = [list(own) for _, own in groupby(enumerate(times), lambda each: each[1] - each[0])]
        print(f"  {kind}: {len(times)}, at", *(f"{own[0][1]}-{own[-1][1]}" for own in runs))


def _arrival(run: Any, late: int) -> float:
    _, until, first, last = next(each for each in run["segments"] if late <= float(each[1]))
    return float(last) if first == last else last - (until - late)
