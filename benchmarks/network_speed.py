"""`simulate` on a synthetic network of 500 km and 500 trains, beside SUMO and at tenfold size.

    python benchmarks/network_speed.py

Needs the extra `sumo`.
"""

import tomllib
from functools import partial

from hub_speed import CORRIDOR
from speed import whole
from speed_cases.for_sumo import write_network, write_trains
from speed_cases.region import region
from sumo_speed import train_km_per_second
from timing import BUILD, in_turns

from driver_lab import simulate
from rail_sim.layout import Layout

DISTRICTS = 4


def main() -> None:
    stock = tomllib.loads(CORRIDOR.read_text())["stock"]["unit"]
    (usual, places), (large, _) = region(DISTRICTS, stock), region(10 * DISTRICTS, stock)
    summary, layout = simulate(usual).summary, Layout(usual)

    def write(folder):
        write_network(layout, places, folder)
        write_trains(layout, folder)

    ours, theirs, ratio = in_turns(
        lambda: summary["train_km"] / whole(usual, times=2),
        lambda: train_km_per_second(layout, write, repeats=1),
        5,
    )
    print(f"{summary['finished']} trains, {summary['train_km']:,.0f} train-km, agent, {BUILD}")
    print(f"simulate {ours:,.0f}, sumo {theirs:,.0f} train-km per second of CPU time: {ratio:.1f}x")
    growth = in_turns(partial(whole, large), partial(whole, usual, times=5), 3).ratio
    messages = simulate(large).summary["messages"] / summary["messages"]
    print(f"ten times trains and network: {growth:.1f}x the time, {messages:.1f}x the messages")


if __name__ == "__main__":
    main()
