"""The tables of a dispatching study, for its report and for the terminal."""

from collections.abc import Sequence
from typing import Any

from driver_lab.report.pages.rendering import bracketed, number
from rail_kit.phrases import Table
from rail_ops.dispatching.result import Dispatch
from rail_ops.dispatching.tables import MEASURES, VIOLATIONS

_MEASURES = [name.capitalize() for name in MEASURES]


def by_line(result: Dispatch) -> Table:
    """Means over the replications, and the longest gap in any of them."""
    return ("Line", "From", "To", *_MEASURES, "Longest gap (min)"), [
        (
            *heading,
            *(number(own[name].mean(), 2) for name in MEASURES),
            number(own["longest_gap_s"].max() / 60),
        )
        for heading, own in result.lines.groupby(["line", "from", "to"], sort=False)
    ]


def side_by_side(results: Sequence[Dispatch]) -> Table:
    return ("Strategy", "Trains", *_MEASURES, "Weakest line"), [
        (
            facts["strategy"],
            number(facts["fleet"]),
            *(_with_interval(facts, name) for name in MEASURES),
            _weakest(facts),
        )
        for facts in (result.summary for result in results)
    ]


def violations(results: Sequence[Dispatch]) -> Table:
    return ("Strategy", "Duties", "Past the maximum", "Past the planned end", "Missed a break"), [
        (
            facts["strategy"],
            number(facts["duties"]),
            *(number(facts["violations"][name]) for name in VIOLATIONS),
        )
        for facts in (result.summary for result in results)
    ]


def _weakest(facts: dict[str, Any]) -> str:
    line, frequency = facts["weakest_line"], facts["weakest_frequency"]
    died = facts["dead_lines"].get(line) == facts["replications"]
    return f"{line}: {'died' if died else number(frequency, 2)}"


def _with_interval(facts: dict[str, Any], name: str) -> str:
    low, high = facts["intervals"][name] or (None, None)
    return bracketed(number(facts[name], 2), number(low, 2), number(high, 2))
