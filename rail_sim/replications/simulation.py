"""Runs a scenario many times, on one process, several, or a cluster."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib
import msgspec
import pandas as pd

from driver_agent import InputError, Model, Settings, load_model
from driver_agent.styles import Style
from rail_kit.limits import REPLICATIONS, SIMULATED_RIDES, at_most
from rail_kit.notices import NOTICES
from rail_kit.output import whole_file
from rail_kit.parallel import Progress, each
from rail_kit.toml_files import faults_in
from rail_sim.hosts.outcome import Delay, KeptCall, Occupation, Outcome, Ride, Trajectory
from rail_sim.replications.batches import HostName, Order, Shelf, layout_of
from rail_sim.replications.row_table import RowTable
from rail_sim.scenario.format import AnyScenario, NetworkScenario, load_scenario
from rail_sim.signalling.policies import Policy, policy_for

_FAULTS_LISTED = 100
_NETWORK_IN_SUMO = (
    "On a network SUMO only moves the trains: it cannot set the routes, hold the gradients, "
    "or see two trains foul a switch."
)


@dataclass(frozen=True)
class Simulation:
    """`driving_times` has a row per train, section and replication. `summary` is summary.json."""

    scenario: AnyScenario
    driver: str
    model_name: str
    seed: int
    driving_times: pd.DataFrame
    summary: dict[str, Any]
    trajectories: list[Trajectory]
    calls: pd.DataFrame | None = None  # if asked for: every departure, arrival and pass
    occupations: pd.DataFrame | None = None  # if asked for: who was on which track when
    delays: pd.DataFrame | None = None  # if asked for: each train's delay, by cause

    @property
    def cautions(self) -> list[str]:
        """Sentences on what the scenario leaves out."""
        sentences = [f"{each.capitalize()}." for each in layout_of(self.scenario).cautions]
        in_sumo = self.summary["host"] == "sumo" and isinstance(self.scenario, NetworkScenario)
        return sentences + [_NETWORK_IN_SUMO] * in_sumo

    def summary_json(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self.summary), indent=2) + b"\n"


def simulate(
    scenario: AnyScenario | str | Path,
    *,
    model: Model | str | Path | None = None,
    driver: str = "agent",
    settings: Settings | None = None,
    styles: Mapping[str, Style] | None = None,
    replications: int = 1,
    seed: int = 0,
    jobs: int = 1,
    host: HostName = "builtin",
    step: float | None = None,
    trajectories: int = 0,
    calls: bool = False,
    occupations: bool = False,
    delays: bool = False,
    order: Policy | str | None = None,
    rest_speed: float = 0.0,
    record: str | Path | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Drive every train of a scenario. The results depend on the seed and not on `jobs`.

    The first `trajectories` replications keep theirs. With a `rest_speed` in m/s, rides are timed
    as in a GPS log: while the train is faster. `record` is a file for every message and reply.
    `resume` is a folder that keeps finished work, so that the same call need not do it again.
    `order` takes the place of the scenario's rule for the order of trains.
    """
    sound = open_sound(scenario)
    model = open_model(model)
    check_size([sound], replications)
    policy_for(order or "first_come")
    work = Order(
        sound,
        model,
        driver,
        settings or Settings(),
        styles or {},
        seed,
        host,
        step,
        rest_speed,
        trajectories,
        calls,
        occupations,
        delays,
        order,
    )
    work.hub()  # refuses an unknown driver or style before any work is sent out
    batches = work.batches(replications)
    if record is not None:
        return _gather(work, replications, _recorded(work, batches, Path(record), progress))
    shelf = None if resume is None else Shelf(Path(resume), work)
    return _gather(work, replications, _in_order(work, batches, shelf, jobs, progress))


def open_model(model: Model | str | Path | None) -> Model:
    return model if isinstance(model, Model) else load_model(model or "published")


def open_sound(scenario: AnyScenario | str | Path) -> AnyScenario:
    """The scenario, once it is known to be sound."""
    if isinstance(scenario, AnyScenario):
        layout_of(scenario)
        return scenario
    loaded = load_scenario(scenario)
    with faults_in(scenario):
        layout_of(loaded)
    return loaded


def check_size(scenarios: Iterable[AnyScenario], replications: int) -> None:
    """Refuse, before the work, results that could not be held."""
    if replications < 1:
        raise InputError("replications must be at least 1")
    at_most(replications, REPLICATIONS, "replications")
    rides = sum(each.count * (len(each.calls) - 1) for one in scenarios for each in one.trains)
    advice = "run fewer replications at a time, each time with another seed"
    at_most(rides * replications, SIMULATED_RIDES, "rides", advice)


def _recorded(
    order: Order, batches: list[range], path: Path, progress: Progress | None
) -> Iterator[list[Outcome]]:
    with whole_file(path) as file:
        for done, batch in enumerate(batches, 1):
            yield order.run(batch, file)
            if progress:
                progress(f"Driving: {order.driver}", done, len(batches))


def _in_order(
    order: Order, batches: list[range], shelf: Shelf | None, jobs: int, progress: Progress | None
) -> Iterator[list[Outcome]]:
    kept = {batch for batch in batches if shelf and shelf.holds(batch)}
    missing = [batch for batch in batches if batch not in kept]
    fresh = each(order.run, missing, label=f"Driving: {order.driver}", jobs=jobs, progress=progress)
    for batch in batches:
        if shelf and batch in kept:
            yield shelf.take(batch) or order.run(batch)
            continue
        outcomes = next(fresh)
        if shelf:
            shelf.put(batch, outcomes)
        yield outcomes
    next(fresh, None)  # lets joblib see that its work is done


def _gather(order: Order, replications: int, batches: Iterator[list[Outcome]]) -> Simulation:
    rides, calls = RowTable(Ride), RowTable(KeptCall)
    occupations, delays = RowTable(Occupation), RowTable(Delay)
    totals: Counter[str] = Counter()
    faults: list[str] = []
    trajectories: list[Trajectory] = []
    for outcomes in batches:
        rides.add([ride for outcome in outcomes for ride in outcome.rides])
        calls.add([call for outcome in outcomes for call in outcome.calls])
        occupations.add([row for outcome in outcomes for row in outcome.occupations])
        delays.add([row for outcome in outcomes for row in outcome.delays])
        for outcome in outcomes:
            totals.update(asdict(outcome.counters))
            totals.update(actions=outcome.actions, safety_actions=outcome.safety_actions)
            faults += outcome.faults[: _FAULTS_LISTED - len(faults)]
            trajectories += outcome.trajectories
    summary = {
        "scenario": order.scenario.name,
        "driver": order.driver,
        "model": order.model.name,
        "host": order.host,
        "seed": order.seed,
        "replications": replications,
        "version": version("driver-agent"),
        **totals,
        "train_km": round(totals["train_km"], 3),
        "faults": faults,
    }
    table, kept = rides.close(), calls.close() if order.calls else None
    if kept is not None:
        kept["delay_s"] = kept["time_s"] - kept["planned_s"]
    return Simulation(
        order.scenario,
        order.driver,
        order.model.name,
        order.seed,
        table,
        summary,
        trajectories,
        kept,
        occupations.close() if order.occupations else None,
        delays.close() if order.delays else None,
    )


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send the work inside this block to the Dask scheduler at `address`; with None, nowhere."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a scheduler needs Dask: install driver-agent's extra `dask`") from error
    try:
        client = Client(address, timeout=10)  # type: ignore[no-untyped-call, unused-ignore]
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        _await_a_worker(client, address)
        with joblib.parallel_config(backend="dask"):
            yield


def _await_a_worker(client: Any, address: str) -> None:
    try:
        if not client.nthreads():
            NOTICES.warning("the Dask scheduler at %s has no worker yet; waiting for one", address)
            client.wait_for_workers(1)
    except (OSError, RuntimeError) as error:
        raise InputError(f"the Dask scheduler at {address} is gone: {error}") from error
