"""The report of a comparison."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import pandas as pd

from driver_lab.report.figures.style import colours
from driver_lab.report.pages import gallery
from driver_lab.report.pages.rendering import bracketed, number, percent, render
from driver_lab.studies.comparison import Comparison, verdict
from driver_lab.studies.comparison.matching import SECTION, Section, section_name, sections_of
from driver_lab.studies.comparison.section import LANDMARKS
from driver_lab.studies.realised.observed import FRAME_NAME
from fitting.rides import Ride, Run
from rail_kit.parallel import Progress
from rail_kit.phrases import Table, counted
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import NetworkScenario, Scenario

_MOST_ROUTES = 4
_TITLES = {
    "mae_s": "Miss of the median",
    "bias_s": "Bias",
    "crps_s": "CRPS",
    "coverage": "In band",
    "p5": "E at 5%",
    "p50": "E at 50%",
    "p95": "E at 95%",
    "mode": "E at the mode",
    "wasserstein_s": "Wasserstein",
    "ks": "KS",
}


def comparison_report(
    comparison: Comparison,
    *,
    real_runs: Sequence[Run] = (),
    simulations: Mapping[str, Sequence[Simulation]] | None = None,
    lines: Sequence[Scenario] = (),
    rides: Sequence[Ride] = (),
    rivals: pd.DataFrame | None = None,
    title: str = "Simulated and observed driving times",
    facts: Mapping[str, object] | None = None,
    cautions: Sequence[str] = (),
    progress: Progress | None = None,
) -> str:
    """One HTML page that needs no other file.

    `simulations`, by driver and with trajectories, add the diagrams, and `real_runs` the real
    speeds. `lines` are drawn along their length, and `rides` on a map. `rivals` is a study's table
    of that name. `facts` and `cautions` join those under the finding; a fact replaces one of its
    name.
    """
    given = simulations or {}
    runs = {name: given.get(name, ()) for name in comparison.simulated}
    times = gallery.Times(comparison.simulated, comparison.observed)
    lead = next((name for name, own in runs.items() if own), "")
    routes = _routes(runs.get(lead, ()))
    stairways = (gallery.stairway(route, lead) for route in routes)
    return render(
        "comparison.html",
        title=title,
        finding=verdict.finding(comparison),
        explanation=verdict.explanation(comparison),
        cautions=[
            *cautions,
            *gallery.fault_cautions(runs),
            *verdict.cautions(comparison, () if rivals is None else list(rivals.index)),
        ],
        rivals=None if rivals is None else _rivals(rivals),
        maps=gallery.map_cards(rides, real_runs, lines),
        lines=[gallery.line_card(line, real_runs) for line in lines[: gallery.MOST_LINES]],
        more_lines=max(len(lines) - gallery.MOST_LINES, 0),
        facts={**_facts(comparison, runs), **(facts or {})},
        scores=verdict.score_table(comparison),
        colours={name: colour for name, colour in colours(list(runs)).items() if runs[name]},
        sections=len(times.sections),
        violins=times.cards(_captions(comparison), progress),
        speeds=gallery.speed_cards(times.drawn(), runs, real_runs, progress),
        real=bool(real_runs),
        paths=[card for route in routes for card in gallery.time_distance_cards(route, lead)],
        stairways=[each for each in stairways if each],
        comparison=comparison,
        **_tables(comparison),
    )


def _rivals(rivals: pd.DataFrame) -> Table:
    header = ("Rival", "Rides", "Its miss", "Agent's", "Ratio", "Its CRPS", "Agent's", "Ratio")
    return header, [
        (
            str(name),
            number(row["rides"]),
            *(
                number(row[column], digits)
                for key in ("mae", "crps")
                for column, digits in ((f"rival_{key}_s", 1), (f"{key}_s", 1), (f"{key}_ratio", 2))
            ),
        )
        for name, row in rivals.iterrows()
    ]


def _facts(comparison: Comparison, runs: Mapping[str, Sequence[Simulation]]) -> dict[str, str]:
    name = PurePath(comparison.source).name or comparison.source
    return {
        **({"Observed": name} if name != FRAME_NAME else {}),
        "Rides": f"{len(comparison.observed):,} on {counted(comparison.journeys, 'journey')}",
        **({"Folds": str(comparison.folds)} if comparison.folds > 1 else {}),
        **gallery.simulation_facts([each for own in runs.values() for each in own]),
    }


def _routes(simulations: Sequence[Simulation]) -> list[Simulation]:
    """The longest first, passing over any that mostly repeats those, as another fold's does."""
    drawn: list[Simulation] = []
    seen: set[Section] = set()
    routes = [(set(sections_of(each.driving_times)), each) for each in simulations]
    routes = [route for route in routes if _has_timetable(route[1])]
    for sections, simulation in sorted(routes, key=lambda route: -len(route[0])):
        if simulation.trajectories and 2 * len(sections - seen) > len(sections):
            drawn.append(simulation)
            seen |= sections
    return drawn[:_MOST_ROUTES]


def _has_timetable(simulation: Simulation) -> bool:
    """A study starts a train on every section at once, and their paths show nothing."""
    trains = simulation.scenario.trains
    if isinstance(simulation.scenario, NetworkScenario):  # a study makes none
        return True
    return len(trains) == 1 or len({train.calls[0].departure for train in trains}) > 1


def _captions(comparison: Comparison) -> dict[Section, str]:
    return {
        (row["from"], row["to"]): counted(row["rides"], "observed ride")
        + (", too few for the tails" if row["too_few"] else "")
        for row in comparison.sections.drop_duplicates(SECTION).to_dict("records")
    }


def _tables(comparison: Comparison) -> dict[str, object]:
    ranked = comparison.overall.sort_values("crps_s", kind="stable").to_dict("index")
    overall = [
        (title, *(_with_interval(row, key, signed=key == "bias_s") for row in ranked.values()))
        for key, title in _TITLES.items()
    ]
    spread = [
        (name, *(_mean_and_sd(row, key) for key in LANDMARKS)) for name, row in ranked.items()
    ]
    return {
        "overall": (("Measure", *ranked), overall),
        "spread": (("Driver", "5%", "50%", "95%", "Mode"), spread),
        "differences": _differences(comparison),
        "by_section": {name: _sections(comparison, name) for name in ranked},
        "one_sided": [
            *((section_name(at), "observed") for at in comparison.observed_only),
            *((section_name(at), "simulated") for at in comparison.simulated_only),
        ],
    }


def _figure(value: float, key: str, signed: bool = False) -> str:
    return percent(value) if key == "coverage" else number(value, 2 if key == "ks" else 1, signed)


def _with_interval(row: Mapping[str, Any], key: str, *, signed: bool = False) -> str:
    return bracketed(*(_figure(row[key + end], key, signed) for end in ("", "_low", "_high")))


def _mean_and_sd(row: Mapping[str, Any], key: str) -> str:
    mean, sd = number(row[f"{key}_mean"], 1, True), number(row[f"{key}_sd"], 1)
    return mean if sd == number(None) else f"{mean} ± {sd}"


def _differences(comparison: Comparison) -> Table:
    """A row per pair in the order of their CRPS. By another measure the lead may be negative."""
    pairs, leads = comparison.differences, {}
    for row in pairs.itertuples():
        ahead = row.difference_s, row.low_s, row.high_s
        leads[row.measure, row.better, row.worse] = ahead
        leads[row.measure, row.worse, row.better] = -ahead[0], -ahead[2], -ahead[1]
    measures = list(pairs["measure"].unique())
    return ("Closer", "Further", "Clear", *(_TITLES[key] for key in measures)), [
        (
            row.better,
            row.worse,
            "yes" if row.clear else "no",
            *(
                bracketed(*(number(each, 1) for each in leads[key, row.better, row.worse]))
                for key in measures
            ),
        )
        for row in pairs[pairs["measure"] == "crps_s"].itertuples()
    ]


def _sections(comparison: Comparison, driver: str) -> Table:
    plain = ("wasserstein_s", "ks", "crps_s", "coverage")
    header = ("Section", "Rides", "Planned", "Observed median", "Error at 5%", "Error at 50%")
    own = comparison.sections[comparison.sections["driver"] == driver]
    return (*header, "Error at 95%", "Error at mode", *(_TITLES[key] for key in plain)), [
        (
            section_name((row["from"], row["to"])),
            "* " * row["too_few"] + number(row["rides"]),
            number(row["planned_s"]),
            number(row["observed_p50_s"]),
            number(row["p5"], 1, True),
            _with_interval(row, "p50", signed=True),
            *(number(row[key], 1, True) for key in ("p95", "mode")),
            *(_figure(row[key], key) for key in plain),
        )
        for row in own.to_dict("records")
    ]
