"""The lines of a scenario on the built-in host."""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

import msgspec
from msgspec.structs import replace

from driver_agent import Hub, load_model
from driver_agent.errors import InputError
from driver_agent.messages import Message, Reply
from rail_ops.dispatching.local.plan import LinePlan, Run
from rail_ops.dispatching.local.strategies import Strategy
from rail_ops.dispatching.local.terminal import Arrival, Order
from rail_ops.dispatching.traffic import Failure, Traffic
from rail_sim.hosts import builtin
from rail_sim.hosts.builtin.roaming import Roaming
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout.lines import Heading, LineLayout
from rail_sim.layout.times import Clock, read_moment, read_time
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import NetworkScenario
from rail_sim.scenario.soundness import require

_TIMED_TRIPS = 3  # the first starts from a siding, and so from another place on the platform


class Control:
    """The traffic, as the host wants it. A trip is named by its train and its count, as "3/12"."""

    def __init__(self, layout: LineLayout, traffic: Traffic, most_trips: float = math.inf) -> None:
        self._layout, self._traffic, self._most = layout, traffic, most_trips
        self._counts: Counter[int] = Counter()

    def next_alarm(self) -> float:
        return self._traffic.next_alarm()

    def call_out(self, time: float) -> list[PlannedTrain]:
        return [self._trip(order) for order in self._traffic.call_out(time)]

    def depart(self, unit: int, time: float) -> None:
        self._traffic.depart(unit, time)

    def halt(self, unit: int, time: float) -> float:
        return self._traffic.halt(unit, time)

    def arrive(
        self, unit: int, time: float, lines: list[str], claim: Callable[[str], bool] | None
    ) -> PlannedTrain | None:
        order = self._traffic.arrive(unit, time, lines, claim)
        return None if order is None or self._counts[unit] >= self._most else self._trip(order)

    def _trip(self, order: Order) -> PlannedTrain:
        train, run = order.train, order.run
        self._counts[train] += 1
        driver = f"of train {train}" if order.driver is None else order.driver.name
        name, heading = f"{train}/{self._counts[train]}", Heading(run.line, run.origin)
        return self._layout.trip(heading, name, train, order.departure_s, driver)


class Railway:
    """Raises InputError, with the key and the reason, for what is unsound."""

    def __init__(self, scenario: NetworkScenario) -> None:
        self.scenario, self._layout = scenario, LineLayout(scenario)
        self.sidings = self._layout.sidings
        self.start_s = read_time(scenario.dispatching.start, "dispatching.start")
        self.failures = [
            _failure(scenario, at) for at in range(len(scenario.dispatching.breakdowns))
        ]
        calm = _undisturbed(scenario)
        self.plan = _timed_plan(self._layout if calm == scenario else LineLayout(calm), calm)

    def lines_with(self, run: Run) -> list[str]:
        """Those that a train can take which stands ready for this run."""
        with self._layout.in_use:
            return self._layout.lines_after(Heading(run.line, run.destination))

    def run(
        self,
        traffic: Traffic,
        send: Callable[[Message], Reply],
        end_s: float,
        replication: int,
        seed: int,
        trajectories: bool,
    ) -> tuple[Outcome, Counter[str]]:
        """With how often, at each terminal, a train was stabled for want of a way on."""
        layout = self._layout
        roaming = Roaming(layout, Control(layout, traffic), self.plan.turn_s, end_s)
        with layout.in_use:
            outcome = builtin.run(
                layout,
                send,
                replication=replication,
                seed=seed,
                trajectories=trajectories,
                order="first_come",
                roaming=roaming,
            )
        return outcome, roaming.stabled


def railway_of(scenario: NetworkScenario) -> Railway:
    """Worked out once per process. A timetable in the scenario is left out."""
    return _decoded(msgspec.json.encode(replace(scenario, trains=())))


@lru_cache(maxsize=4)
def _decoded(scenario: bytes) -> Railway:
    return Railway(msgspec.json.decode(scenario, type=NetworkScenario))


def _failure(scenario: NetworkScenario, index: int) -> Failure:
    breakdown, key = scenario.dispatching.breakdowns[index], f"dispatching.breakdowns[{index}]"
    at = read_moment(breakdown.at, scenario, f"{key}.at")
    until = Clock(at).read(breakdown.until, f"{key}.until")
    require(until != at, f"{key}.until", "it must be later than at")
    return Failure(breakdown.train, at, breakdown.stands_s, until or math.inf)


def _undisturbed(scenario: NetworkScenario) -> NetworkScenario:
    lines = tuple(replace(line, extra_dwell=None) for line in scenario.lines)
    return replace(scenario, lines=lines, closures=(), holds=(), checks=(), advice=())


def _timed_plan(layout: LineLayout, scenario: NetworkScenario) -> LinePlan:
    """Each trip's least time is that of a lone train that is driven flat out."""
    model, turn, runs = load_model(), scenario.dispatching.turn_s, []
    for index, line in enumerate(scenario.lines):
        out = Run(line.name, line.stations[0], line.stations[-1], line.every_s, 0.0)
        back = out._replace(origin=out.destination, destination=out.origin)
        traffic = Traffic(LinePlan([out, back], turn), Strategy("stat", "asap"))
        traffic.place(out.origin, Arrival(1, line.name, 0.0, [line.name]))
        roaming = Roaming(layout, Control(layout, traffic, _TIMED_TRIPS), turn, math.inf)
        send = Hub(model, driver="flat-out").send
        faults = builtin.run(layout, send, order="first_come", roaming=roaming).faults
        if faults:
            reason = faults[0].partition(": ")[2]
            raise InputError(f"lines[{index}]: even alone on the line, {reason}")
        timed = {trip.order.run: trip.arrival_s - trip.departure_s for trip in traffic.trips}
        reason = f"a train that has gone back from {out.destination!r} cannot turn again"
        require(back in timed, f"lines[{index}]", reason)
        runs += [run._replace(trip_s=timed[run]) for run in (out, back)]
    return LinePlan(runs, turn)
