"""The report of a sweep."""

from pathlib import PurePath

import pandas as pd

from driver_lab.report.figures.style import colours
from driver_lab.report.pages import gallery
from driver_lab.report.pages.rendering import bracketed, number, render
from driver_lab.studies.sweep import Sweep, finding
from driver_lab.studies.sweep.measures import ON_TIME_S
from driver_lab.studies.sweep.variants import describe
from rail_kit.parallel import Progress
from rail_kit.phrases import Table, counted


def sweep_report(result: Sweep, *, progress: Progress | None = None) -> str:
    """One HTML page that needs no other file. The wide diagrams show the first and last variant."""
    simulations = result.simulations
    runs = {name: [each] for name, each in simulations.items()}
    base, last = next(iter(simulations)), next(reversed(simulations))
    ends = {name: simulations[name] for name in (base, last) if simulations[name].trajectories}
    line = simulations[base].scenario.name or "the scenario"
    scored = result.comparison
    rides = {name: each.driving_times for name, each in simulations.items()}
    times = gallery.Times(rides, scored.observed if scored else None)
    stairways = (gallery.stairway(each, name) for name, each in ends.items())
    return render(
        "sweep.html",
        title=result.question or f"Variants of {line}",
        finding=finding.finding(result),
        explanation=f"Simulated: {counted(len(runs), 'variant')} of {line}."
        + " The one named above changes the driving time most." * (len(runs) > 2),
        cautions=[*gallery.fault_cautions(runs), *finding.cautions(result)],
        facts=gallery.simulation_facts(list(simulations.values())),
        outcomes=finding.outcome_table(result),
        on_time_s=ON_TIME_S,
        colours=colours(list(runs)),
        sections=len(times.sections),
        violins=times.cards({}, progress),
        speeds=gallery.speed_cards(times.drawn(), runs, (), progress),
        real=False,
        paths=[
            card for name, each in ends.items() for card in gallery.time_distance_cards(each, name)
        ],
        stairways=[each for each in stairways if each],
        base=base,
        changes=_changes(result),
        reference=PurePath(scored.source).name if scored else f"“{base}”",
        errors=finding.error_table(result),
        variants=[(name, describe(changes)) for name, changes in result.variants.items()],
    )


def _changes(result: Sweep) -> Table:
    others = result.table.iloc[1:]
    return ("Measure", *others.index), [
        (
            finding.heading(measure),
            *(_change(row, key, measure.scale) for _, row in others.iterrows()),
        )
        for key, measure in finding.known_measures(result).items()
        if len(others)
    ]


def _change(row: pd.Series, key: str, scale: float) -> str:
    change, low, high = (
        number(row[f"{key}_{part}"] * scale, 1, True) for part in ("change", "low", "high")
    )
    return bracketed(change, low, high)
