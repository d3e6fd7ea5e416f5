"""Answers a queue of orders for extra trains."""

from pathlib import Path
from typing import Literal, get_args

from msgspec.structs import replace

from driver_agent import InputError, Model
from rail_kit.limits import within
from rail_kit.parallel import Progress
from rail_kit.tables.cells import TableSource
from rail_ops.capacity.traffic import Traffic
from rail_ops.capacity.trials import Drivers
from rail_ops.requests.agents.local import Temper
from rail_ops.requests.agents.staff import Staff
from rail_ops.requests.desk import Ask, Automation, Desk
from rail_ops.requests.driven import Driven
from rail_ops.requests.forecast import RUNS, before_closures, forecast, off_plan
from rail_ops.requests.margins import FLAT_NORMS, Blocking, ByNorms, Margin
from rail_ops.requests.result import PathRequests, gather
from rail_ops.requests.risk import Risks
from rail_ops.requests.tables.orders import read_orders
from rail_ops.requests.tables.settings import read_areas, read_norms, read_subscriptions
from rail_ops.requests.ways import Ways
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import open_model, open_sound
from rail_sim.scenario.format import AnyScenario

MarginName = Literal["flat", "norms", "blocking"]

_BUFFER = 60  # s between blocking times. The other margins have theirs built in.


def request(
    scenario: AnyScenario | str | Path,
    orders: TableSource,
    *,
    margin: MarginName = "blocking",
    supplement: float = 0.1,
    buffer_s: float | None = None,
    temper: Temper = "friendly",
    automation: Automation = "automatic",
    threshold: float = 0.2,
    options: int = 3,
    areas: TableSource | None = None,
    norms: TableSource | None = None,
    subscriptions: TableSource | None = None,
    ask: Ask | None = None,
    model: Model | str | Path | None = None,
    replications: int = 10,
    seed: int = 0,
    progress: Progress | None = None,
) -> PathRequests:
    """Find each order a path that moves no other train, and commit them one by one.

    `supplement` is the share that is added to the fastest run. Each train is driven `replications`
    times for the chance of a conflict; with 0 there is none. Where a person is needed, `ask` is
    given the train and its options, and returns the number of one or None.
    """
    for value, kind in ((margin, MarginName), (temper, Temper), (automation, Automation)):
        if value not in get_args(kind):
            raise InputError(f"there is no {value!r}; choose from {', '.join(get_args(kind))}")
    buffer_s = _BUFFER * (margin == "blocking") if buffer_s is None else buffer_s
    _check(supplement, buffer_s, threshold, options, replications)
    if automation == "assisted" and not replications:
        raise InputError("assisted needs the chance of a conflict, so at least 1 replication")
    if norms is not None and margin != "norms":
        raise InputError(f"a table of norms needs the margin norms, and not {margin}")
    sound = open_sound(scenario)
    queue, stock = read_orders(orders, layout_of(sound))
    sound = replace(sound, stock=sound.stock | stock)
    traffic = Traffic(layout_of(sound))
    grouped = read_areas(areas, traffic.places, temper)
    wishes = read_subscriptions(subscriptions, traffic.places, traffic.layout)
    staff = Staff(grouped, _margin(margin, norms, round(buffer_s)), wishes)
    model = open_model(model)
    risks = _publish(traffic, staff, Drivers(model, replications, seed), margin, progress)
    desk = Desk(staff, Ways(traffic, supplement), risks, automation, threshold, options, ask)
    answers = []
    for done, order in enumerate(queue):
        if progress:
            progress("Answering orders", done, len(queue))
        answers.append(desk.answer(order))
    if progress:
        progress("Answering orders", len(queue), len(queue))
    settings: dict[str, object] = {"margin": margin, "supplement": supplement, "buffer_s": buffer_s}
    settings |= {"automation": automation, "replications": replications, "seed": seed}
    return gather(sound, answers, staff, grouped, settings)


def _publish(
    traffic: Traffic, staff: Staff, drivers: Drivers, margin: MarginName, progress: Progress | None
) -> Risks | None:
    """Gives the agents the plan. Norms apply to that alone, and blocking times also to the runs."""
    layout = traffic.layout
    plan = [each for train in layout.trains for each in traffic.bookings(train)]
    staff.publish([*traffic.closures(), *before_closures(traffic), *plan])
    if margin != "blocking" and not drivers.replications:
        return None
    runs = forecast(traffic, Driven(layout, Drivers(drivers.model, RUNS, drivers.seed)), progress)
    strays = list(off_plan(traffic, runs))
    if margin == "blocking":
        staff.publish(strays)
    if not drivers.replications:
        return None
    return Risks(layout, [*plan, *strays], Driven(layout, drivers), runs)


def _check(supplement: float, buffer: float, threshold: float, options: int, runs: int) -> None:
    within(supplement, 0, 1, "the supplement")
    within(buffer, 0, 3600, "the buffer")
    within(threshold, 0, 1, "the threshold")
    within(options, 1, 100, "the number of options")
    within(runs, 0, 1000, "replications")


def _margin(name: MarginName, norms: TableSource | None, buffer: int) -> Margin:
    if name == "blocking":
        return Blocking(buffer)
    return ByNorms(FLAT_NORMS if name == "flat" else read_norms(norms), buffer)
