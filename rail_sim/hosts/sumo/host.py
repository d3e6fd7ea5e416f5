"""Runs a scenario in SUMO, on track that is built from its line or network."""

import math
import tempfile
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from lxml import etree

from driver_agent.embed.recording import Send
from driver_agent.errors import InputError
from driver_agent.railway import GRAVITY
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.outcome import Outcome
from rail_sim.hosts.sumo.fleet import Duty, Fleet
from rail_sim.hosts.sumo.network import INSTALL, Network, element, vehicle_type
from rail_sim.hosts.sumo.on_network import NetworkDispatcher
from rail_sim.hosts.sumo.signals import STEPS_TO_CLEAR, SumoSignals
from rail_sim.hosts.sumo.tracks import network_xml
from rail_sim.layout import Layout
from rail_sim.layout.legs.on_network import OnNetwork
from rail_sim.signalling.occupant import Occupant
from rail_sim.signalling.policies import Policy

STEP = 0.5  # s
SHORTEST_STEP, LONGEST_STEP = 0.1, 2.0

_HEADROOM = 10.0  # m/s above the top speed, so that SUMO does not brake for a driver on a descent
_OPTIONS = (
    "--xml-validation never --no-step-log --no-warnings --time-to-teleport -1 "
    "--railsignal.max-block-length 1e9 --collision.action warn --collision.mingap-factor 0 "
    # A train is added only once its way is clear, and without signals trains ignore each other.
    "--insertion-checks none"
)
_ONE_AT_A_TIME = threading.Lock()  # libsumo holds one simulation per process

_network = lru_cache(maxsize=4)(Network)
_tracks = lru_cache(maxsize=4)(network_xml)


def run(
    layout: Layout,
    send: Send,
    *,
    replication: int = 0,
    seed: int = 0,
    trajectories: bool = False,
    rest_speed: float = 0.0,
    calls: bool = False,
    delays: bool = False,
    order: Policy | str | None = None,
    step: float = STEP,
) -> Outcome:
    """Run one replication, with `send` as the way to the drivers and `step` in seconds."""
    if not SHORTEST_STEP <= step <= LONGEST_STEP:
        raise InputError(
            f"SUMO's step must be from {SHORTEST_STEP} to {LONGEST_STEP} s, not {step}"
        )
    shared = Replication(
        layout, send, replication, trajectories, rest_speed, calls, seed, delays, order
    )
    if isinstance(layout.railway, OnNetwork):
        with _ONE_AT_A_TIME, _started(layout, _tracks(layout.railway.graph), step) as sumo:
            return NetworkDispatcher(sumo, shared).run()
    network = _network(layout)
    with _ONE_AT_A_TIME, _started(layout, network.xml, step) as sumo:
        return _Dispatcher(sumo, network, shared).run()


@contextmanager
def _started(layout: Layout, track: bytes, step: float) -> Iterator[Any]:
    try:
        import libsumo
    except ImportError as error:
        raise InputError(INSTALL) from error
    if libsumo.simulation.isLoaded():
        raise InputError("this process is running another simulation in libsumo; close it first")
    with tempfile.TemporaryDirectory() as folder:
        net, additional = Path(folder, "line.net.xml"), Path(folder, "stock.add.xml")
        net.write_bytes(track)
        additional.write_bytes(_vehicle_types(layout))
        files = ["-n", str(net), "-a", str(additional)]
        try:
            libsumo.start(["sumo", *files, "--step-length", str(step), *_OPTIONS.split()])
            yield libsumo
        except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
            raise InputError(f"SUMO could not run the scenario: {error}") from error
        finally:
            libsumo.close()


def _vehicle_types(layout: Layout) -> bytes:
    if isinstance(layout.railway, OnNetwork):
        # SUMO's track is level there, so its bounds must leave room for gravity.
        rises = (rise for lane in layout.railway.graph.lanes for _, rise in lane.gradients())
        slack = pull = GRAVITY * max(rises) / 1000.0
    else:
        # SUMO spreads a train's mass even where the scenario has it at a point. The difference
        # must not use up the brakes.
        steps = [0.0, *(rise for _, rise in layout.line.profile.gradients)]
        slack, pull = GRAVITY * (max(steps) - min(steps)), 0.0
    types = element("additional")
    for number, each in enumerate(layout.vehicles.values()):
        top, brakes = each.top_speed + _HEADROOM, each.max_deceleration + slack
        types.append(vehicle_type(f"t{number}", each, top, brakes, pull))
    return bytes(etree.tostring(types))


class _Dispatcher:
    """SUMO's clock runs only while a train is on the line, so `_skipped` is added to it."""

    def __init__(self, sumo: Any, network: Network, replication: Replication) -> None:
        self._sumo, self._network, self._replication = sumo, network, replication
        self._layout = layout = replication.layout
        self._step: float = sumo.simulation.getDeltaT()
        self._skipped = 0.0
        self._fleet = Fleet(sumo)
        links = [(light, 0) for light in network.lights]
        replication.interlocking = self._signals = SumoSignals(
            layout, sumo, links, replication.policy
        )
        # A train enters early enough for its signals to have settled when it is due.
        early = STEPS_TO_CLEAR * self._step
        due = [(replication.due_time(train) - early, train.number) for train in layout.trains]
        self._due = deque(sorted(due))
        self._entering: dict[str, Occupant] = {}
        self._inserted: set[int] = set()

    def _now(self) -> float:
        return round(float(self._sumo.simulation.getTime()) + self._skipped, 3)

    def run(self) -> Outcome:
        self._replication.send(self._layout.settings(self._step))
        quiet = 0  # steps in which nothing moved; signals may still be clearing
        while True:
            if quiet > 2 * STEPS_TO_CLEAR:
                upcoming = min(
                    self._signals.next_alarm(), self._due[0][0] if self._due else math.inf
                )
                if upcoming == math.inf:
                    return self._close()
                self._skipped += (
                    max(math.ceil((upcoming - self._now()) / self._step), 0) * self._step
                )
            busy = self._set_routes(self._now())
            self._advance()
            quiet = 0 if busy or not self._fleet.idle else quiet + 1

    def _set_routes(self, time: float) -> bool:
        """Trains that are running look at their signals for themselves, at every step."""
        busy = False
        while self._due and self._due[0][0] <= time:
            self._replication.bring(self._layout.trains[self._due.popleft()[1]], time)
        while (occupant := self._signals.next_helped(time)) is not None:
            busy = True
            if occupant.working not in self._inserted:
                self._inserted.add(occupant.working)
                self._insert(occupant)
        return busy

    def _insert(self, occupant: Occupant) -> None:
        name, (edge, on_edge) = str(occupant.working), self._network.locate(occupant.position)
        stock = list(self._layout.vehicles).index(occupant.stint.train.vehicle.name)
        self._sumo.route.add(name, self._network.route_from(edge))
        self._sumo.vehicle.add(name, name, f"t{stock}", departPos=str(on_edge), departSpeed="0")
        self._entering[name] = occupant

    def _advance(self) -> None:
        sumo = self._sumo
        sumo.simulationStep()
        for name in sumo.simulation.getDepartedIDList():
            duty = Duty(self._entering.pop(name), self._replication, self._signals)
            self._fleet.take_over(name, duty)
        done = self._fleet.step(self._now())
        if self._layout.zones:
            for crash in sumo.simulation.getCollisions():
                done += filter(None, [self._fleet.lose(crash.collider, "ran into another train")])
        for vehicle in done:
            sumo.vehicle.remove(vehicle.name)

    def _close(self) -> Outcome:
        self._fleet.give_up()
        return self._replication.close()
