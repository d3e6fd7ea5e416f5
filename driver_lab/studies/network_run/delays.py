"""Where trains are late, where they become so, and who holds whom. Sums are per replication."""

import numpy as np
import pandas as pd

from driver_lab.studies.sweep.measures import ON_TIME_S
from rail_sim.replications.simulation import Simulation

LEAST_LOSS_S = 10.0  # for one train's waits for another to count as a conflict
BY_TRAINS = ("train", "order")
WAITS = (*BY_TRAINS, "closure", "hold", "check")
_JOURNEY = ["replication", "train"]
_PAIR = ["train", "other_train"]


def by_station(simulation: Simulation) -> pd.DataFrame:
    """The timed arrivals of each station, the least punctual first. Early counts as on time."""
    rides = simulation.driving_times.dropna(subset="arrival_delay_s")
    late = rides["arrival_delay_s"].clip(lower=0)
    stations = late.groupby(rides["to"])
    table = pd.DataFrame(
        {
            "arrivals": stations.size(),
            "on_time": (late < ON_TIME_S).groupby(rides["to"]).mean(),
            "mean_s": stations.mean(),
            "p95_s": stations.quantile(0.95),
        }
    )
    return table.sort_values(["on_time", "mean_s"], ascending=[True, False], kind="stable")


def growth(simulation: Simulation) -> pd.DataFrame:
    """By how much trains get later `from` one timed call `to` the next, the most first.

    In a station the two are the same. An entry delay arose elsewhere, and is left out.
    """
    rides = simulation.driving_times.sort_values([*_JOURNEY, "departure_s"], kind="stable")
    events = pd.DataFrame(
        {
            **{key: rides[key].to_numpy().repeat(2) for key in _JOURNEY},
            "to": rides[["from", "to"]].to_numpy().ravel(),
            "late": rides[["departure_delay_s", "arrival_delay_s"]].to_numpy(float).ravel(),
        }
    ).dropna()
    events["late"] = events["late"].clip(lower=0)
    before = events.groupby(_JOURNEY)[["to", "late"]].shift()
    events["from"] = before["to"].fillna(events["to"])
    earlier = before["late"].fillna(_brought(simulation, events))
    events["gain"] = (events["late"] - earlier).clip(lower=0)
    places = events.groupby(["from", "to"])["gain"]
    table = pd.DataFrame(
        {"total_s": places.sum() / simulation.summary["replications"], "mean_s": places.mean()}
    )
    table["share"] = table["total_s"] / table["total_s"].sum()
    table = table[table["total_s"] >= 0.5]
    return table.sort_values("total_s", ascending=False, kind="stable").reset_index()


def _brought(simulation: Simulation, events: pd.DataFrame) -> pd.Series:
    """Without the causes, all that a train is late at first is taken to be its entry delay."""
    if simulation.delays is None:
        return events["late"]
    entries = simulation.delays[simulation.delays["cause"] == "entry"]
    brought = entries.groupby(_JOURNEY)["delay_s"].sum().clip(lower=0)
    own = brought.reindex(pd.MultiIndex.from_frame(events[_JOURNEY]), fill_value=0.0)
    return pd.Series(own.to_numpy(float), events.index)


def by_cause(delays: pd.DataFrame, trains: int) -> pd.DataFrame:
    """The seconds that the mean one of so many trains loses and wins, the greatest loss first."""
    own = delays.groupby(["cause", *_JOURNEY])["delay_s"].sum()
    parts = {"lost_s": own.clip(lower=0), "won_s": -own.clip(upper=0), "hit": own >= LEAST_LOSS_S}
    table = pd.DataFrame(parts).groupby("cause").sum() / trains
    return table.sort_values("lost_s", ascending=False, kind="stable")


def waits_by_place(delays: pd.DataFrame, replications: int) -> pd.Series:
    """The seconds lost to red and yellow signals at each station or track."""
    waits = delays[delays["cause"].isin(WAITS)]
    return waits.groupby("place")["delay_s"].sum() / replications


def conflicts(delays: pd.DataFrame) -> pd.DataFrame:
    """A row per `train` and `other_train` that holds it, the likeliest first.

    It happens in so many `replications`, and then costs `loss_s` on average, most of it at `place`
    and about `time_s`.
    """
    held = delays[delays["cause"].isin(BY_TRAINS)]
    loss = held.groupby([*_PAIR, "replication"])["delay_s"].transform("sum")
    held = held[loss >= LEAST_LOSS_S]
    pairs = held.groupby(_PAIR)
    table = pairs["replication"].nunique().to_frame("replications")
    table["loss_s"] = pairs["delay_s"].sum() / table["replications"]
    places = held.groupby([*_PAIR, "place"]).agg(
        total=("delay_s", "sum"), time_s=("time_s", "median")
    )
    worst = places.sort_values("total", kind="stable").reset_index("place").groupby(_PAIR).last()
    table = table.join(worst[["place", "time_s"]]).reset_index()
    return table.iloc[np.lexsort((-table["loss_s"], -table["replications"]))]


def typical_replication(simulation: Simulation) -> int:
    """Of those whose trajectories were kept, the one with the median lateness."""
    kept = sorted({each.replication for each in simulation.trajectories})
    rides = simulation.driving_times
    late = rides["arrival_delay_s"].astype(float).clip(lower=0).groupby(rides["replication"]).sum()
    ranked = late.reindex(kept, fill_value=0.0).sort_values(kind="stable")
    return int(ranked.index[len(kept) // 2])
