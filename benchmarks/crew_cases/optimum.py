"""The exact optimum of a small repair, by listing every legal way to finish every duty.

It reads only the tables, and shares no code with the search. It takes the duties to have one break
and no booked taxi, and every train to be cut at each relief station.
"""

import math
from collections import defaultdict
from itertools import pairwise, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from crew_cases.checker import (
    BREAK,
    CHANGE,
    HIT_OVERTIME,
    MOVES,
    NOTICE,
    OVERTIME,
    WEIGHTS,
    WORK,
    Row,
    duties_in,
    hops_in,
    hops_of,
    seconds,
)


def optimum(before, timetable, now, hit):
    """The least cost, and the tasks left without a driver then. Every station is a relief station.

    `hit` names the duties that may work the longer overtime.
    """
    hops, since = hops_in(timetable), seconds(now) + NOTICE
    tasks = sorted((hop for its in hops.values() for hop in its), key=lambda hop: hop.departure)
    taxi = _taxi_times([*tasks, *(row for rows in duties_in(before).values() for row in rows)])
    columns, done = [], set()
    for number, (name, rows) in enumerate(duties_in(before).items()):
        driver = _Driver(rows, hops, tasks, since, taxi, HIT_OVERTIME if name in hit else OVERTIME)
        done |= driver.driven
        columns += [(number, *each) for each in driver.completions()]
    needed = {task: place for place, task in enumerate(t for t in tasks if t not in done)}
    crews = columns[-1][0] + 1
    matrix = lil_array((len(needed) + crews, len(columns) + len(needed)))
    for place, (number, covered, _) in enumerate(columns):
        matrix[[len(needed) + number, *(needed[t] for t in covered if t in needed)], place] = 1
    for place in needed.values():
        matrix[place, len(columns) + place] = 1
    result = milp(
        [*(cost for *_, cost in columns), *[WEIGHTS["uncovered"]] * len(needed)],
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, 1, [np.inf] * len(needed) + [1] * crews),
        options={"mip_rel_gap": 0},
    )
    return result.fun, round(result.x[len(columns) :].sum())


def _taxi_times(rows):
    least = defaultdict(lambda: math.inf)
    for row in rows:
        for ends in ((row.origin, row.destination), (row.destination, row.origin)):
            least[ends] = min(least[ends], row.arrival - row.departure)
    for via, one, other in product({row.origin for row in rows}, repeat=3):
        least[one, other] = min(least[one, other], least[one, via] + least[via, other])
    return {ends: 600 + 60 * math.ceil(1.5 * time / 60) for ends, time in least.items()}


class _Driver:
    def __init__(self, rows, hops, tasks, since, taxi, overtime):
        self.tasks, self.since, self.taxi = tasks, since, taxi
        self.base, self.start, self.end = rows[0].origin, rows[0].departure, rows[-1].arrival
        self.latest = self.end + overtime
        self.fee = WEIGHTS["member"] + WEIGHTS["standby"] * all(r.kind != "drive" for r in rows)
        self.last = Row("", None, self.base, self.start, self.base, self.start)
        self.free, self.rested, self.meal = max(since, self.start), self.start, None
        self.driven, self.planned, self.is_whole = set(), [], True
        for row in rows:
            self._take(row, next(iter(hops_of(row, hops, timed=False)), None))

    def _take(self, row, hop):
        is_next = row.origin == self.last.destination and not self.planned
        if row.kind == "break":
            start = max(row.departure, self.last.arrival)
            if is_next and start < self.since:
                self.rested = max(row.arrival, start + BREAK)
                self.free = max(self.free, self.rested)
            else:
                self.meal = row
        elif row.kind not in MOVES:
            return
        elif hop and hop.departure >= self.since:
            self.planned.append((row.kind, hop))
        elif hop and is_next and hop.departure >= self.last.arrival:
            self.last, self.free = hop, max(self.free, hop.arrival)
            self.driven |= {hop} if row.kind == "drive" else set()
        else:
            self.is_whole = False

    def _boards(self, last, hop):
        needs = 0 if last.train in (None, hop.train) else CHANGE
        return hop.origin == last.destination and hop.departure >= max(
            self.free, last.arrival + needs
        )

    def _paths(self, path):
        yield path
        for hop in self.tasks:
            if hop.arrival <= self.latest and self._boards(path[-1], hop):
                yield from self._paths([*path, hop])

    def completions(self):
        """A changed duty may as well drive every train that it is on."""
        for path in self._paths([self.last]):
            if (cost := self._cost(path)) < math.inf:
                yield path[1:], self.fee + cost
        path = [self.last, *(hop for _, hop in self.planned)]
        joins = all(self._boards(*pair) for pair in pairwise(path))
        is_home = path[-1].destination == self.base
        if self.is_whole and joins and is_home and (cost := self._cost(path)) < math.inf:
            yield [hop for kind, hop in self.planned if kind == "drive"], cost

    def _cost(self, path):
        place, time = path[-1].destination, max(self.free, path[-1].arrival)
        waits = [(a.destination, max(self.free, a.arrival), b.departure) for a, b in pairwise(path)]
        if place == self.base:
            return self._ended([*waits, (place, time, max(time, self.end))], time)
        calls = {time, time + BREAK, self.end - WORK, self.meal.arrival if self.meal else time}
        return WEIGHTS["taxi"] + min(
            self._ended([*waits, (place, time, call), (self.base, home, self.end)], home)
            for call in calls
            if call >= time
            for home in [call + self.taxi[place, self.base]]
        )

    def _ended(self, waits, home):
        finish = max(home, self.end) if home > self.since else self.end
        if finish > self.latest:
            return math.inf
        cost = WEIGHTS["overtime_minute"] * (finish - self.end) / 60
        waits = [wait for wait in waits if finish - wait[2] <= WORK]
        meal = self.meal
        if meal and any(
            place == meal.origin and start <= meal.departure and end >= meal.arrival
            for place, start, end in waits
        ):
            return cost
        rests = any(end - start >= BREAK and start - self.start <= WORK for _, start, end in waits)
        is_legal = rests or finish - self.rested <= WORK
        return cost + WEIGHTS["meal_break"] * bool(meal) if is_legal else math.inf
