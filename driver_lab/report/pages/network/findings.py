"""What a run on a network comes to, in sentences and tables."""

import math

import pandas as pd

from driver_lab.report.figures.time_distance import clock
from driver_lab.report.pages.rendering import number, percent
from driver_lab.studies.comparison.matching import section_name
from driver_lab.studies.network_run import delays
from driver_lab.studies.sweep.measures import ON_TIME_S, punctuality
from rail_kit.phrases import Table, counted, seconds
from rail_sim.replications.batches import layout_of
from rail_sim.replications.simulation import Simulation

MOST_ROWS = 10  # of a table in the text
_CAUSES = {
    "entry": "Late on entering",
    "turn": "Came in late as another train",
    "train": "Held by another train",
    "order": "Gave way to another train",
    "closure": "Closed track",
    "hold": "Held at a signal",
    "check": "Signal checks",
    "dwell": "Time at stops",
    "driver": "Driving, against the timetable",
}


class Findings:
    """`conflicts` is None if the simulation did not keep its delays."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._replications = simulation.summary["replications"]
        self.growth = delays.growth(simulation)
        self.conflicts = None if simulation.delays is None else delays.conflicts(simulation.delays)

    def punctuality(self) -> str | None:
        """None if no arrival has a planned time."""
        on_time = punctuality(self._simulation.driving_times)
        if on_time.empty:
            return None
        driver = self._simulation.driver
        who = "human drivers" if driver == "agent" else f"the driver “{driver}”"
        # Rounded down, so that only all of them are 100%.
        share = f"{math.floor(1000 * on_time.sum() / len(on_time)) / 10:g}% of arrivals are"
        share = "every arrival is" if on_time.all() else share
        return f"With {who}, {share} less than {ON_TIME_S / 60:g} minutes late."

    def origin(self) -> str:
        if self.growth.empty:
            return "No train gets later from one timed call to the next."
        worst = self.growth.iloc[0]
        start, end = worst["from"], worst["to"]
        where = f"at {start}" if start == end else f"from {start} to {end}"
        return (
            f"More delay arises {where} than anywhere else: {percent(worst['share'])} of it, "
            f"or {seconds(worst['mean_s'])} for each train there."
        )

    def likeliest(self) -> str:
        if self.conflicts is None:
            return "To see which train holds which, simulate with delays=True."
        if self.conflicts.empty:
            return f"No train loses {delays.LEAST_LOSS_S:g} s or more to another."
        which = "likeliest" if self._replications > 1 else "worst"
        return f"The {which} conflict: {self.describe(self.conflicts.iloc[0])}"

    def describe(self, conflict: pd.Series) -> str:
        cases = f" in {conflict['replications']:,} of {counted(self._replications, 'replication')}"
        return (
            f"{conflict['train']} is held by {conflict['other_train']} {self._where(conflict)}, at "
            f"about {clock(conflict['time_s'])}. It loses {seconds(conflict['loss_s'])}"
            f"{cases * (self._replications > 1)}."
        )

    def _where(self, conflict: pd.Series) -> str:
        """An imported track's name says little, so the train's next stop is named too."""
        place, rides = conflict["place"], self._simulation.driving_times
        if place in layout_of(self._simulation.scenario).network.graph.platforms:
            return f"at {place}"
        own = rides[rides["train"] == conflict["train"]]
        left = own.groupby(["from", "to"])["departure_s"].median().sort_values()
        ahead = left[left <= conflict["time_s"]].index[-1:]
        return f"on track {place}" + "".join(f", on its way to {to}" for _, to in ahead)

    def growth_table(self) -> Table:
        return ("Where", "Share", "Per train, s", "In all, min"), [
            (
                f"At {at['to']}"
                if at["from"] == at["to"]
                else section_name((at["from"], at["to"])),
                percent(at["share"]),
                number(at["mean_s"]),
                number(at["total_s"] / 60, 1),
            )
            for _, at in self.growth.head(MOST_ROWS).iterrows()
        ]

    def cause_table(self) -> Table:
        kept, trains = self._simulation.delays, self._simulation.summary["trains"]
        causes = () if kept is None else delays.by_cause(kept, trains).itertuples()
        return ("Cause", "Lost, s", "Won, s", "Trains hit"), [
            (_CAUSES.get(cause, cause), number(lost, 1), number(won, 1), percent(hit))
            for cause, lost, won, hit in causes
        ]

    def conflict_table(self) -> Table:
        rows = () if self.conflicts is None else self.conflicts.head(MOST_ROWS).iterrows()
        return ("Train", "Held by", "Where", "At about", "Chance", "Loss, s"), [
            (
                at["train"],
                at["other_train"],
                self._where(at),
                clock(at["time_s"]),
                percent(at["replications"] / self._replications),
                number(at["loss_s"]),
            )
            for _, at in rows
        ]

    def station_table(self, most: int) -> Table:
        stations = delays.by_station(self._simulation).head(most)
        return ("Station", "Arrivals", "On time", "Mean delay, s", "95%, s"), [
            (name, number(arrivals), percent(on_time, 1), number(mean), number(high))
            for name, arrivals, on_time, mean, high in stations.itertuples()
        ]
