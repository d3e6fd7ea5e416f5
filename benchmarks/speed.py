"""`simulate` beside SUMO, and how its time and memory grow with the work.

    python benchmarks/speed.py

Needs the extra `sumo`, and an idle machine with two cores for the wall times.
"""

import time
import tracemalloc
from functools import partial

from hub_speed import CORRIDOR
from msgspec.structs import replace
from sumo_speed import sumo_train_km_per_second
from timing import BUILD, cpu_time, in_turns

from driver_lab import Scenario, load_scenario, simulate
from rail_kit.tables import to_csv
from rail_sim.replications.batches import decoded_layout
from rail_sim.scenario.format import Call, Station


def whole(scenario: Scenario, replications: int = 1, times: int = 1) -> float:
    """The mean time from the scenario to the text of the table, with nothing kept in between."""

    def work() -> None:
        decoded_layout.cache_clear()
        to_csv(simulate(scenario, replications=replications).driving_times.round(3))

    return sum(cpu_time(work) for _ in range(times)) / times


def with_trains(scenario: Scenario, **changes: int) -> Scenario:
    return replace(scenario, trains=(replace(scenario.trains[0], **changes),))


def lengthened(scenario: Scenario, times: int) -> Scenario:
    line, train = scenario.line, scenario.trains[0]
    onward = [
        Station(name=f"{station.name}.{lap}", position_m=station.position_m + lap * line.length_m)
        for lap in range(times)
        for station in line.stations[1:]
    ]
    line = replace(line, length_m=times * line.length_m, stations=(line.stations[0], *onward))
    calls = (train.calls[0], *(Call(station=station.name) for station in onward))
    return replace(scenario, line=line, trains=(replace(train, calls=calls),))


def wall_time(scenario: Scenario, replications: int, jobs: int) -> float:
    start = time.perf_counter()
    simulate(scenario, replications=replications, jobs=jobs)
    return time.perf_counter() - start


def megabytes_beyond_the_results(scenario: Scenario, replications: int) -> tuple[float, float]:
    tracemalloc.start()
    simulation = simulate(scenario, replications=replications)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del simulation
    return (peak - kept) / 1e6, kept / 1e6


def show_growth(name: str, usual: Scenario, large: Scenario, replications: int = 1) -> None:
    ratio = in_turns(partial(whole, large, replications), partial(whole, usual, times=10)).ratio
    messages = simulate(large, replications=replications).summary["messages"]
    messages /= simulate(usual).summary["messages"]
    print(f"ten times the {name}: {ratio:.1f}x the time, {messages:.1f}x the messages")


def main() -> None:
    corridor = load_scenario(CORRIDOR)
    train_km = simulate(corridor).summary["train_km"]
    ours, theirs, ratio = in_turns(
        lambda: train_km / whole(corridor, times=3), lambda: sumo_train_km_per_second(corridor), 5
    )
    print(f"corridor, driver agent, {BUILD}, in train-km per second of CPU time")
    print(f"simulate {ours:,.0f}, sumo {theirs:,.0f}: {ratio:.1f}x")
    show_growth("trains", corridor, with_trains(corridor, count=2000))
    show_growth("replications", corridor, corridor, replications=10)
    show_growth("line length", corridor, lengthened(corridor, 10))
    # On a longer line more trains catch up with a slower one, which is more work in itself.
    apart = with_trains(corridor, every_s=4 * 3600)
    show_growth("line length, trains 4 h apart", apart, lengthened(apart, 10))
    wall_time(corridor, 2, jobs=2)  # starts the workers
    one, two, ratio = in_turns(*(partial(wall_time, corridor, 20, jobs) for jobs in (1, 2)), 5)
    print(f"20 replications: {one:.1f} s on one job, {two:.1f} s on two: {ratio:.2f}x")
    for replications in (5, 50):
        beyond, results = megabytes_beyond_the_results(corridor, replications)
        print(f"{replications} replications: {results:.1f} MB of results, {beyond:.1f} MB beyond")


if __name__ == "__main__":
    main()
