"""Beasley and Cao's crew instances, put to the product's covering model."""

from collections import defaultdict
from pathlib import Path

from rail_ops.crews.search.covering import Column, Covering


def duties_of(path: Path) -> tuple[int, list[Column]]:
    """The number of tasks, and every path over the arcs that is within the longest span."""
    (count, span), *rows = (
        tuple(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()
    )
    times, arcs = rows[:count], defaultdict(list)
    for one, then, cost in rows[count:]:
        arcs[one - 1].append((then - 1, cost))
    columns = [Column(0, (task,), 0) for task in range(count)]
    for _, tasks, cost in columns:  # which grows
        columns += [
            Column(0, (*tasks, then), cost + step)
            for then, step in arcs[tasks[-1]]
            if times[then][1] - times[tasks[0]][0] <= span
        ]
    return count, columns


def least_cost(folder: Path, tasks: int, crews: int) -> float:
    count, columns = duties_of(folder / "orlib" / f"csp{tasks}.txt")
    chosen = [columns[each] for each in Covering(columns, [crews], [1e6] * count).solve(once=True)]
    assert sorted(task for column in chosen for task in column.tasks) == list(range(count))
    return sum(column.cost for column in chosen)
