"""What a strategy achieved, as data and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd

from rail_kit.phrases import counted, listed
from rail_ops.dispatching import tables
from rail_ops.dispatching.railway import railway_of
from rail_ops.dispatching.resources import trains_needed
from rail_ops.dispatching.trial import Day, Trial
from rail_sim.hosts.outcome import Trajectory
from rail_sim.scenario.format import NetworkScenario

_COMPARED = ("strategy", "fleet", *tables.MEASURES, "weakest_line", "weakest_frequency", "stabled")


@dataclass(frozen=True)
class Dispatch:
    """`departures` has a row per trip, `lines` per line and direction, and `drivers` per duty.

    Each has every replication. `summary` is summary.json.
    """

    scenario: NetworkScenario
    departures: pd.DataFrame
    lines: pd.DataFrame
    drivers: pd.DataFrame
    summary: dict[str, Any]
    trajectories: list[Trajectory]  # one per trip, named by its train and its count: "3/12"
    compared: tuple["Dispatch", ...] = ()  # if asked for: each strategy, with this one
    searched: tuple["Dispatch", ...] = ()  # if asked for: each fleet that was tried

    @property
    def strategies(self) -> pd.DataFrame:
        return _side_by_side(self.compared)

    @property
    def fleets(self) -> pd.DataFrame:
        return _side_by_side(self.searched)

    @property
    def finding(self) -> str:
        return " ".join(filter(None, (headline(self.summary), details(self.summary))))

    @property
    def cautions(self) -> list[str]:
        facts, scenario = self.summary, self.scenario
        absent = [each for each in scenario.dispatching.breakdowns if each.train > facts["fleet"]]
        found = [f"There is no train {each.train} to break down." for each in absent]
        found += _sidings(facts, assumed=scenario.dispatching.sidings is None)
        if rare := self.lines.loc[self.lines["departures"] < 2, "line"].unique().tolist():
            found.append(
                f"With under two departures one way, the frequency counts as 0: {listed(rare)}."
            )
        if scenario.trains:
            found.append("The scenario's timetable is left out; only its lines are run.")
        return found


def gather(trial: Trial, days: Sequence[Day]) -> Dispatch:
    railway = railway_of(trial.scenario)
    lines, drivers = tables.services(days), tables.duties(trial, days)
    violations = {name: int(drivers[name].sum()) for name in tables.VIOLATIONS}
    summary = {
        "scenario": trial.scenario.name,
        "strategy": trial.strategy.name,
        "crews": trial.crews,
        "fleet": trial.trains,
        "drivers_per_shift": 0 if drivers.empty else trial.drivers.per_shift or trial.trains,
        "start_s": railway.start_s,
        "measured_from_s": trial.from_s,
        "end_s": trial.end_s,
        "driver": trial.driver,
        "model": trial.model.name,
        "seed": trial.seed,
        "replications": len(days),
        "version": version("driver-agent"),
        **tables.measures(lines),
        "fleet_in_theory": {
            turning: round(trains_needed(railway.plan, turning), 3) for turning in ("stat", "dyn")
        },
        "duties": len(drivers),
        "violations": violations,
        **tables.sidings(trial, days),
        **tables.counters(days),
    }
    trajectories = [each for day in days for each in day.outcome.trajectories]
    return Dispatch(trial.scenario, tables.departures(days), lines, drivers, summary, trajectories)


def _side_by_side(results: Sequence[Dispatch]) -> pd.DataFrame:
    rows = []
    for facts in (result.summary for result in results):
        row = {name: facts[name] for name in _COMPARED} | facts["violations"]
        for name, ends in facts["intervals"].items():
            row[f"{name}_low"], row[f"{name}_high"] = ends or (None, None)
        rows.append(row)
    return pd.DataFrame(rows)


def headline(facts: dict[str, Any]) -> str:
    return " ".join(filter(None, (_least_fleet(facts), _service(facts), _dead_lines(facts))))


def details(facts: dict[str, Any]) -> str:
    return " ".join(filter(None, (_delay(facts), _hours(facts))))


def _sidings(facts: dict[str, Any], assumed: bool) -> Iterator[str]:
    if facts["unused"]:
        most = "up to " * (facts["replications"] > 1)
        driver = "no driver came, " * (facts["crews"] != "none")
        yield (
            f"Of the fleet of {facts['fleet']:,}, {most}{facts['unused']:,} stayed in the sidings "
            f"until the end: the track had no room, {driver}or no departure was due."
        )
    if facts["stabled"] and assumed:
        places = [f"{name} ({counted(n, 'time')})" for name, n in facts["stabled_at"].items()]
        yield (
            "To keep trains from locking one another in, a train went to the sidings at "
            f"{listed(places, 5)}. Every terminal is assumed to have them; if that is not so, "
            "list those that do in dispatching.sidings."
        )


def _least_fleet(facts: dict[str, Any]) -> str:
    if "least_fleet" not in facts:
        return ""
    goal = f"every line {facts['wanted_frequency']:.0%} of its wanted frequency"
    if facts["least_fleet"] is None:
        return f"No fleet of up to {counted(facts['largest_fleet_tried'], 'train')} gives {goal}."
    return f"It takes {counted(facts['least_fleet'], 'train')} to give {goal}."


def _service(facts: dict[str, Any]) -> str:
    means = counted(facts["fleet"], "train")
    if facts["drivers_per_shift"]:
        means += f" and {counted(facts['drivers_per_shift'], 'driver')} a shift"
    opening = f"With {means}, {facts['strategy']}"
    if facts["regularity"] is None:
        return f"{opening} sends no two trains down any line in this time."
    return (
        f"{opening} runs {facts['frequency']:.0%} of the wanted frequency, with a regularity of "
        f"{facts['regularity']:.2f}."
    )


def _delay(facts: dict[str, Any]) -> str:
    if facts["delay"] is None:
        return ""
    excess = facts["delay"] - 1
    amount = f"{excess:.0%} longer than" if excess >= 0.005 else "as long as"
    return f"Trips take {amount} a lone run flat out."


def _dead_lines(facts: dict[str, Any]) -> str:
    runs = facts["replications"]
    dead = [
        line + (f" (in {count} of {runs} replications)" if runs > 1 else "")
        for line, count in facts["dead_lines"].items()
    ]
    made = f"{facts['supply']:.0%} of all wanted departures are made"
    return f"But service dies out on {listed(dead, 3)}, and {made}." if dead else ""


def _hours(facts: dict[str, Any]) -> str:
    if not facts["duties"]:
        return ""
    maximum, end, spell = (facts["violations"][name] for name in tables.VIOLATIONS)
    return (
        f"Of the drivers' duties, {end:,} of {facts['duties']:,} passed their planned end, "
        f"{maximum:,} the maximum length, and {spell:,} the longest time without a break."
    )
