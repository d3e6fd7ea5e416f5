"""The report of a simulation."""

from collections.abc import Sequence

import pandas as pd

from driver_lab.report.figures.style import colours
from driver_lab.report.pages import gallery
from driver_lab.report.pages.network.findings import Findings
from driver_lab.report.pages.network.page import MOST_ROWS_AT_END, network_parts
from driver_lab.report.pages.rendering import number, percent, render
from driver_lab.studies.comparison.matching import SECTION, section_name
from driver_lab.studies.comparison.samples import PERCENTILES
from driver_lab.studies.sweep.measures import ON_TIME_S, punctuality
from rail_kit.parallel import Progress
from rail_kit.phrases import Table, counted, seconds
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import NetworkScenario

_COUNTERS = {
    "trains": "Trains",
    "finished": "Finished",
    "signals_passed_at_danger": "Signals passed at danger",
    "atp_interventions": "ATP interventions",
    "missed_stops": "Missed stops",
    "stalled": "Stalled",
    "deadlocked": "Deadlocked",
    "train_km": "Train-km",
}


def simulation_report(simulation: Simulation, *, progress: Progress | None = None) -> str:
    """One HTML page that needs no other file. The diagrams show the trajectories that were kept."""
    if isinstance(simulation.scenario, NetworkScenario):
        return _network_report(simulation, simulation.scenario, progress)
    name, rides = simulation.driver, simulation.driving_times
    times = gallery.Times({name: rides})
    stairway = gallery.stairway(simulation, "")
    return render(
        "simulation.html",
        **_common_parts(simulation),
        finding=_finding(simulation),
        explanation=_explanation(rides),
        sections=len(times.sections),
        violins=times.cards({}, progress),
        speeds=gallery.speed_cards(times.drawn(), {name: [simulation]}, (), progress),
        paths=gallery.time_distance_cards(simulation, ""),
        stairways=[stairway] if stairway else [],
        by_section=_sections(rides),
    )


def _network_report(
    simulation: Simulation, scenario: NetworkScenario, progress: Progress | None
) -> str:
    findings, summary, rides = Findings(simulation), simulation.summary, simulation.driving_times
    punctual, finished = findings.punctuality(), summary["finished"] == summary["trains"]
    lead = [] if punctual and finished else [_finding(simulation)]
    sizes = rides.groupby(SECTION).size().nlargest(MOST_ROWS_AT_END)
    busiest = rides[pd.MultiIndex.from_frame(rides[SECTION]).isin(sizes.index)]
    guessed = ["Parts of this scenario are guessed. The end of the page says which."]
    origin = findings.origin() if punctual else "No arrival has a planned time, so none is late."
    return render(
        "network/simulation.html",
        **_common_parts(simulation, guessed if scenario.guesses else ()),
        **network_parts(simulation, findings, progress),
        finding=" ".join(filter(None, (*lead, punctual))),
        explanation=f"{origin} {findings.likeliest()}",
        by_section=_sections(busiest),
    )


def _common_parts(simulation: Simulation, cautions: Sequence[str] = ()) -> dict[str, object]:
    name = simulation.driver
    faults = gallery.fault_cautions({name: [simulation]})
    return {
        "title": f"{simulation.scenario.name or 'A scenario'}, simulated",
        "cautions": [*faults, *simulation.cautions, *cautions],
        "facts": {
            "Driver": name,
            **gallery.simulation_facts([simulation]),
            "Host": simulation.summary["host"],
        },
        "colours": colours([name]),
        "real": False,
        "on_time_s": ON_TIME_S,
        "counters": [(title, number(simulation.summary[key])) for key, title in _COUNTERS.items()],
    }


def _finding(simulation: Simulation) -> str:
    summary, rides = simulation.summary, simulation.driving_times
    trains, lost = summary["trains"], summary["trains"] - summary["finished"]
    if lost:
        return f"{lost:,} of {counted(trains, 'simulated train')} did not finish."
    if rides.empty:
        return "Every simulated train finished, but none ran from one stop to another."
    delays = rides["arrival_delay_s"].dropna()
    if len(delays):
        late = int((delays >= ON_TIME_S).sum())
        arrivals = counted(len(delays), "simulated arrival")
        verdict = (
            f"{late:,} of {arrivals} ({late / len(delays):.1%})" if late else f"None of {arrivals}"
        )
        return f"{verdict} {'are' if late > 1 else 'is'} {ON_TIME_S / 60:g} minutes late or more."
    journeys = rides.groupby(["replication", "train"])["driving_time_s"].sum() / 60
    low, middle, high = journeys.quantile(list(PERCENTILES.values()))
    spread = f", and 9 in 10 take {low:.1f} to {high:.1f}" if len(journeys) >= 10 else ""
    return f"A simulated journey takes {middle:.1f} minutes of driving{spread}."


def _explanation(rides: pd.DataFrame) -> str:
    if rides.empty:
        return ""
    reds = counted(int(rides["unplanned_reds"].sum()), "unplanned red signal")
    sentence = f"In {counted(len(rides), 'ride')} the drivers met {reds}."
    excess = (rides["driving_time_s"] - rides["planned_s"]).dropna()
    if excess.empty:
        return sentence
    by_section = excess.groupby([rides["from"], rides["to"]]).median()
    worst = by_section.max()
    return (
        f"The tightest section is {section_name(by_section.idxmax())}, where the median ride takes "
        f"{seconds(abs(worst))} {'more' if worst > 0 else 'less'} than planned. {sentence}"
    )


def _sections(rides: pd.DataFrame) -> Table:
    header = ("Section", "Rides", "Planned", "5%", "50%", "95%", "On time", "Energy, kWh")
    return (*header, "Unplanned reds"), [
        (
            section_name(section),
            number(len(own)),
            number(own["planned_s"].dropna().median()),
            *map(number, own["driving_time_s"].quantile(list(PERCENTILES.values()))),
            percent(punctuality(own).mean()),
            number(own["energy_kwh"].mean(), 1),
            number(own["unplanned_reds"].sum()),
        )
        for section, own in rides.groupby(SECTION, sort=False)
    ]
