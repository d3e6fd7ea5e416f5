"""The covering model, solved by HiGHS: choose duties so that every task has a driver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csc_array, eye, hstack

from rail_kit.arrays import Floats


class Column(NamedTuple):
    """A duty that one of a `crew` could do. Crews and tasks are numbered from 0."""

    crew: int
    tasks: Sequence[int]
    cost: float


class Relaxation(NamedTuple):
    """The optimum if duties could be chosen in part, and what each task and crew is worth in it."""

    cost: float
    shares: Floats
    task_prices: Floats
    crew_prices: Floats


class Covering:
    """Each crew does as many duties as its `size`. A task that none drives costs its `penalty`."""

    def __init__(
        self, columns: Sequence[Column], sizes: Sequence[int], penalties: Sequence[float]
    ) -> None:
        self._count, self._sizes, self._tasks = len(columns), sizes, len(penalties)
        self._costs = np.array([*(column.cost for column in columns), *penalties])
        rows = np.array([task for column in columns for task in column.tasks], int)
        starts = np.cumsum([0, *(len(column.tasks) for column in columns)])
        driven = csc_array((np.ones(len(rows)), rows, starts), (self._tasks, self._count))
        self._cover = hstack([driven, eye(self._tasks)], format="csc")
        places = ([column.crew for column in columns], np.arange(self._count))
        self._crews = csc_array((np.ones(self._count), places), (len(sizes), len(self._costs)))

    def relax(self) -> Relaxation:
        result = linprog(
            self._costs, -self._cover, -np.ones(self._tasks), self._crews, self._sizes,
            method="highs-ds", options={"presolve": False},
        )  # fmt: skip
        prices = -result.ineqlin.marginals, result.eqlin.marginals
        return Relaxation(result.fun, result.x[: self._count], *prices)

    def solve(self, *, once: bool = False, nodes: int | None = None) -> list[int] | None:
        """The chosen columns. Unless each task is driven only `once`, a surplus driver rides.

        With a limit of `nodes`, the best choice found by then, if any.
        """
        result = milp(
            self._costs,
            integrality=np.arange(len(self._costs)) < self._count,
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(self._cover, 1, 1 if once else np.inf),
                LinearConstraint(self._crews, self._sizes, self._sizes),
            ],
            options={"mip_rel_gap": 0, "node_limit": nodes},
        )
        return None if result.x is None else np.flatnonzero(result.x[: self._count] > 0.5).tolist()
