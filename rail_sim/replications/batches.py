"""A simulation in batches of replications, which any process can run and a folder can keep."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO, Literal

import msgspec

from driver_agent import Hub, InputError, Model, Settings
from driver_agent.embed.recording import recorded
from driver_agent.styles import Style
from rail_kit.output import write_files
from rail_sim.hosts import builtin
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.occupation import occupations_of
from rail_sim.scenario.format import AnyScenario, NetworkScenario, Scenario
from rail_sim.signalling.policies import Policy

HostName = Literal["builtin", "sumo"]

_RIDES = 400  # per batch: enough to outweigh sending it, and little to lose


@dataclass(frozen=True)
class Order:
    """All that decides the outcome of a replication, but its number."""

    scenario: AnyScenario
    model: Model
    driver: str
    settings: Settings
    styles: Mapping[str, Style]
    seed: int
    host: HostName
    step: float | None
    rest_speed: float
    trajectories: int
    calls: bool
    occupations: bool = False
    delays: bool = False
    policy: Policy | str | None = None

    def batches(self, replications: int) -> list[range]:
        """The same for any number of jobs, so that a run can resume with another."""
        rides = sum(service.count * (len(service.calls) - 1) for service in self.scenario.trains)
        size = max(_RIDES // rides, 1)
        return [range(at, min(at + size, replications)) for at in range(0, replications, size)]

    def run(self, batch: range, record: BinaryIO | None = None) -> list[Outcome]:
        return self.run_on(layout_of(self.scenario), batch, record)

    def run_on(self, layout: Layout, batch: range, record: BinaryIO | None = None) -> list[Outcome]:
        """For a caller that has the scenario laid out already."""
        with layout.in_use:
            return self._run(layout, batch, record)

    def _run(self, layout: Layout, batch: range, record: BinaryIO | None) -> list[Outcome]:
        host, outcomes = self._host(), []
        for number in batch:
            hub = self.hub()
            outcome = host(
                layout,
                hub.send if record is None else recorded(hub.send, record),
                replication=number,
                seed=self.seed,
                trajectories=number < self.trajectories or self.occupations,
                rest_speed=self.rest_speed,
                calls=self.calls,
                delays=self.delays,
                order=copy.deepcopy(self.policy),  # so that no replication changes the next
            )
            for trajectory in outcome.trajectories if self.occupations else ():
                outcome.occupations += occupations_of(layout, trajectory)
            if number >= self.trajectories:
                outcome.trajectories = []
            outcome.actions, outcome.safety_actions = hub.actions, hub.safety_actions
            outcomes.append(outcome)
        return outcomes

    def hub(self) -> Hub:
        return Hub(
            self.model,
            driver=self.driver,
            seed=self.seed,
            settings=self.settings,
            styles=self.styles,
        )

    def _host(self) -> Callable[..., Outcome]:
        if self.host == "builtin":
            if self.step is not None:
                raise InputError("only the host sumo moves in steps; the built-in one takes none")
            return builtin.run
        if self.host != "sumo":
            raise InputError(f"there is no host {self.host!r}; choose from builtin, sumo")
        from rail_sim.hosts.sumo import host

        return host.run if self.step is None else partial(host.run, step=self.step)


def layout_of(scenario: AnyScenario) -> Layout:
    """Worked out once per process, however many batches it runs."""
    return decoded_layout(msgspec.json.encode(scenario), isinstance(scenario, NetworkScenario))


@lru_cache(maxsize=4)
def decoded_layout(scenario: bytes, on_network: bool) -> Layout:
    if on_network:
        return Layout(msgspec.json.decode(scenario, type=NetworkScenario))
    return Layout(msgspec.json.decode(scenario, type=Scenario))


class Shelf:
    """Keeps finished batches under a name that changes with anything that would change them."""

    def __init__(self, folder: Path, order: Order) -> None:
        for own, what in ((order.styles, "styles"), (isinstance(order.policy, Policy), "a policy")):
            if own:
                raise InputError(
                    f"a run with {what} of your own cannot resume: the code may change"
                )
        text = msgspec.json.encode([version("driver-agent"), order])
        self._stem = folder / hashlib.sha256(text).hexdigest()[:16]

    def _path(self, batch: range) -> Path:
        return self._stem.with_name(f"{self._stem.name}-{batch.start}-{batch.stop}.batch")

    def holds(self, batch: range) -> bool:
        return self._path(batch).is_file()

    def take(self, batch: range) -> list[Outcome] | None:
        """None if the file is damaged."""
        try:
            return msgspec.msgpack.decode(self._path(batch).read_bytes(), type=list[Outcome])
        except (OSError, msgspec.DecodeError):
            return None

    def put(self, batch: range, outcomes: list[Outcome]) -> None:
        write_files({self._path(batch): msgspec.msgpack.encode(outcomes)})
