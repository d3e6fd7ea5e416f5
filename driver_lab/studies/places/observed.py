"""Runs as laid on the lines, each with its slowdowns and the fastest time of its section."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from driver_lab.studies.places.slowdowns import Slowdown, slowdowns
from fitting.rides import Run
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain
from rail_sim.scenario.format import Scenario

Link = tuple[str, str]
"""Two neighbouring stations. Lines that share them share what is known of the way between."""


@dataclass(frozen=True)
class Section:
    """From one stop to the next, on the first line that holds both, with a train like theirs."""

    train: PlannedTrain
    links: dict[Link, tuple[float, float]]  # with their ends on that line
    runs: list[Run]
    slowdowns: list[list[Slowdown]]

    @property
    def start(self) -> float:
        return self.train.calls[0].position

    @property
    def length(self) -> float:
        return self.train.calls[-1].position - self.start

    @property
    def least_s(self) -> float:
        return self.train.calls[-1].minimum_running_time or 0.0

    @property
    def unchecked(self) -> list[Run]:
        return [run for run, own in zip(self.runs, self.slowdowns, strict=True) if not own]

    def place(self, position: float) -> tuple[Link, float]:
        """The link in which a position lies, and the share of it."""
        link = next((each for each, (_, end) in self.links.items() if position < end), None)
        start, end = self.links[link := link or list(self.links)[-1]]
        return link, (position - start) / (end - start)


def links_of(scenario: Scenario) -> dict[Link, tuple[float, float]]:
    stations = pairwise(scenario.line.stations)
    return {(a.name, b.name): (a.position_m, b.position_m) for a, b in stations}


def sections_of(runs: Sequence[Run], driven: Sequence[Scenario]) -> list[Section]:
    """`driven` are the lines with a train on each section, as `trains_over` gives them."""
    by_section: dict[Link, list[Run]] = defaultdict(list)
    for run in runs:
        by_section[run.origin, run.destination].append(run)
    sections = []
    for scenario in driven:
        links = links_of(scenario)
        for train in Layout(scenario).trains:
            first, last = train.calls
            own = by_section[first.station, last.station]
            within = {k: v for k, v in links.items() if first.position <= v[0] < last.position}
            sections.append(Section(train, within, own, slowdowns(own)))
    return sections
