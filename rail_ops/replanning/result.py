"""The best plan for a late train at every delay."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from driver_agent.errors import InputError
from rail_kit.phrases import Table, full_clock
from rail_ops.replanning.flex.problem import Rule
from rail_ops.replanning.railway.situation import Situation
from rail_ops.replanning.railway.timetables import scenario_of
from rail_ops.replanning.tables import held_in, minutes
from rail_sim.scenario.format import AnyScenario

KINDS = {
    "no_hold": "no train is held",
    "short_hold": "holds are short",
    "least_delay": "least delay in all",
    "last_chance": "earliest arrival",
}
"""The rules by which a plan can be best. Each has tipping points of its own."""


@dataclass(frozen=True)
class Replanning:
    """`arrivals`, `holds` and `handling` follow one rule. `curves` has the arrivals of each."""

    arrivals: pd.DataFrame
    tipping_points: pd.DataFrame
    holds: pd.DataFrame
    handling: pd.DataFrame
    curves: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    cautions: list[str]
    _situation: Situation = field(repr=False)
    _rule: Rule = field(repr=False)

    def plan(self, late_s: float) -> AnyScenario:
        """The timetable if the train is this late. It takes no new search."""
        if not 0 <= late_s <= self._situation.until:
            until = self._situation.until
            raise InputError(f"the plans are for delays from 0 to {until:,} s, not {late_s:g} s")
        return scenario_of(self._situation, self._situation.plan(self._rule, math.ceil(late_s)))

    @cached_property
    def scenario(self) -> AnyScenario | None:
        """The plan for the delay that was given, if one was."""
        late = self.summary["late_s"]
        return None if late is None else self.plan(late)

    @property
    def finding(self) -> str:
        facts, rows = self.summary, self.handling
        train, origin = facts["train"], facts["from"]
        if facts["late_s"] is not None:
            return self._finding_at(facts["late_s"])
        if len(rows) == 1:
            until = minutes(facts["until_s"])
            return f"At any delay of {train} up to {until} min, {rows['action'][0]}."
        late, action = rows["late_until_s"][0], rows["action"][1].partition("; ")[0]
        said = f"If {train} is more than {minutes(late)} min late at {origin}, {action}."
        least = self.tipping_points.query("kind == 'least_delay'")["late_s"].min()
        if least < late:
            said += f" For the least delay in all, change the order beyond {minutes(least)} min."
        return said

    def _finding_at(self, late: int) -> str:
        facts, plan = self.summary, self._situation.plan(self._rule, late)
        held = [
            f"{train} at {station} until it is {minutes(hold)} min late"
            for (train, station), hold in held_in(self._situation, plan).items()
        ]
        return (
            f"{minutes(late)} min late at {facts['from']}, {facts['train']} reaches {facts['to']} "
            f"at {full_clock(plan.arrival)}, {minutes(plan.arrival - facts['due_s'])} min late. "
            + (f"Hold {' and '.join(held)}." if held else "No train is held.")
        )

    def document(self) -> Table:
        """The handling document, as a controller reads it."""
        due = self.summary["due_s"]
        rows = [
            (
                _span(row.late_from_s, row.late_until_s),
                "; ".join(filter(None, [row.action[0].upper() + row.action[1:], row.stock])),
                row.holds,
                _span(row.arrival_from_s - due, row.arrival_until_s - due),
            )
            for row in self.handling.itertuples()
        ]
        return ("Late (min)", "Do", "Hold (min)", "Arrives late (min)"), list(rows)

    def overview(self) -> Table:
        """The tipping points, as a person reads them."""
        points = self.tipping_points.drop_duplicates(["kind", "late_s"])
        rows = [
            (
                KINDS[row.kind].capitalize(),
                row.action,
                minutes(row.late_s),
                "" if pd.isna(row.chance_better) else f"{row.chance_better:.0%}",
                "" if pd.isna(row.saving_s) else minutes(row.saving_s),
            )
            for row in points.itertuples()
        ]
        return ("Rule", "Then", "Beyond (min)", "Then better", "Saves (min)"), list(rows)


def _span(first: float, last: float) -> str:
    return " to ".join(dict.fromkeys(map(minutes, (first, last))))
