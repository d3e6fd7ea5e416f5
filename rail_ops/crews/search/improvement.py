"""Improves a plan across teams: a few drivers at a time share out all their tasks anew."""

from collections import Counter, deque
from random import Random
from typing import TYPE_CHECKING

from rail_kit.parallel import Progress
from rail_ops.crews.repair.drivers import Driver, Plan
from rail_ops.crews.search.analyser import Analyser

if TYPE_CHECKING:
    from rail_ops.crews.search.neighbourhood import Neighbourhood

_WHOLE = 24  # so many drivers make one neighbourhood
_SHORTLIST, _WHOLE_SHORTLIST = 200, 600  # duties to choose from in the end
_DRIVERS = 22  # in a neighbourhood of a larger case
_OPEN_TASKS = 30
_ROUNDS = 25  # of column generation in each
_LOST_MINUTE = 0.3  # a guess at what it costs to hand on a minute of driving
_TRIES = 3  # around one duty or task
_OPEN_WEIGHT = 1000.0  # of a task without a driver, beside the costs of duties
_PARTNERS, _BIDDERS = 3, 2  # that one driver, or one task, brings in

Seed = Driver | int


def improve(analyser: Analyser, plan: Plan, progress: Progress | None = None) -> Plan:
    """A plan that costs no more."""
    situation, plan = analyser.situation, dict(plan)
    if len(analyser.drivers) <= _WHOLE:
        whole = _neighbourhood(analyser, plan, analyser.drivers, _open(analyser, plan))
        return plan | whole.improve(situation.rules.search.rounds, _WHOLE_SHORTLIST)
    # A lone change has no other team to trade with, and few changes need few tries.
    changes = sum(each.ending is not None for each in plan.values())
    troubles = changes + 2 * len(_open(analyser, plan)) - 1
    total = min(situation.rules.search.rounds, troubles * _ROUNDS // 2)
    tried: Counter[Seed] = Counter()
    draws, spent = Random(0), 0
    while spent < total:
        if progress:
            progress("Rounds across teams", spent, total)
        open_tasks = _open(analyser, plan)
        if (seed := _seed(analyser, plan, open_tasks, tried)) is None:
            break
        drivers, near = _around(analyser, plan, seed, draws), _nearest(open_tasks, seed, plan)
        part = _neighbourhood(analyser, plan, drivers, near)
        plan |= part.improve(_ROUNDS, _SHORTLIST)
        spent += part.rounds + 1
        analyser.adopt(plan)
    return plan


def _neighbourhood(
    analyser: Analyser, plan: Plan, drivers: list[Driver], open_tasks: list[int]
) -> "Neighbourhood":
    from rail_ops.crews.search.neighbourhood import Neighbourhood  # HiGHS is slow to load

    return Neighbourhood(analyser.situation, plan, drivers, open_tasks)


def _open(analyser: Analyser, plan: Plan) -> list[int]:
    """The tasks without a driver that somebody can get to."""
    return [task for task in analyser.situation.uncovered(plan) if analyser.candidates((task,))]


def _nearest(tasks: list[int], seed: Seed, plan: Plan) -> list[int]:
    anchor = seed if isinstance(seed, int) else next(iter(plan[seed].drives), 0)
    return sorted(tasks, key=lambda task: abs(task - anchor))[:_OPEN_TASKS]


def _seed(
    analyser: Analyser, plan: Plan, open_tasks: list[int], tried: Counter[Seed]
) -> Seed | None:
    """What costs most that could be spared, and has been tried least."""
    costs: dict[Seed, float] = {
        task: min(analyser.situation.penalty(task), _OPEN_WEIGHT) for task in open_tasks
    }
    costs |= {d: plan[d].cost - d.prices.joining * d.is_hit for d in analyser.drivers}
    seeds = [each for each, cost in costs.items() if cost > 0 and tried[each] < _TRIES]
    seed = max(seeds, key=lambda each: costs[each] / 4 ** tried[each], default=None)
    if seed is not None:
        tried[seed] += 1
    return seed


def _around(analyser: Analyser, plan: Plan, seed: Seed, draws: Random) -> list[Driver]:
    """Spreads from the seed: to those who traded with a member, and those who could help one."""
    by_name = {driver.duty.name: driver for driver in analyser.drivers}
    holders = {task: driver for driver in analyser.drivers for task in plan[driver].drives}
    group: list[Driver] = []
    queue: deque[Seed] = deque([seed] * (3 if isinstance(seed, int) else 1))
    while queue and len(group) < _DRIVERS:
        member = queue.popleft()
        if isinstance(member, int):
            joining = _bidders(analyser, plan, member, group, draws)
        else:
            drives = plan[member].drives
            taken = [task for task in drives if task not in member.own]
            given = [task for task in member.own if task not in drives]
            partners = [by_name.get(analyser.situation.owner.get(task, "")) for task in taken]
            partners += [holders.get(task) for task in given]
            joining = [member, *[*filter(None, dict.fromkeys(partners))][:_PARTNERS]]
            costly = drives[-1:] if plan[member].cost > member.prices.joining else ()
            queue += [*taken[:1], *costly] or draws.sample(drives, min(1, len(drives)))
        new = [driver for driver in dict.fromkeys(joining) if driver not in group]
        group += new
        queue += [driver for driver in new if driver is not member]
    return group[:_DRIVERS]


def _bidders(
    analyser: Analyser, plan: Plan, task: int, group: list[Driver], draws: Random
) -> list[Driver]:
    """The drivers outside the group who could take the task with least trouble, give or take."""
    router, bids = analyser.router, {}
    for driver in analyser.candidates((task,)):
        held = plan[driver]
        if driver in group or task in held.drives:
            continue
        kept = router.fit(driver, held.drives, (task,))
        if homes := router.homes(driver, max((task, *kept))):
            lost_minutes = (router.length(held.drives) - router.length(kept)) / 60
            fee = max(0.0, driver.prices.joining + homes[0].cost - held.cost)
            bids[driver] = (_LOST_MINUTE * lost_minutes + fee + 10) * draws.uniform(0.5, 1.5)
    return sorted(bids, key=bids.__getitem__)[:_BIDDERS]
