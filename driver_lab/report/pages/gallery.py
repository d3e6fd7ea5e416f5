"""The pictures that the reports share, ready for `templates/gallery.html`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from driver_lab.report.figures.line_profile import draw_line_profile
from driver_lab.report.figures.route_map import draw_map
from driver_lab.report.figures.simulated_paths import (
    draw_stairway,
    draw_time_distance,
    first_trains,
)
from driver_lab.report.figures.speeds import draw_speeds
from driver_lab.report.figures.style import CARD, WIDE
from driver_lab.report.figures.violins import draw_violins
from driver_lab.report.pages.rendering import embed, number, percent
from driver_lab.studies.comparison.matching import SECTION, Section, section_name, sections_of
from driver_lab.studies.comparison.speeds import speed_bands
from fitting.places.chart import is_charted
from fitting.rides import Ride, Run
from rail_kit.arrays import Floats
from rail_kit.parallel import Progress
from rail_kit.phrases import Table, counted, listed, seconds
from rail_sim.blocking import PARTS, BlockingTimes, blocking_times, has_blocks
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Scenario

MOST_SECTIONS = 80  # that are drawn; the tables hold all
MOST_LINES = 12
_MOST_PAIRS = 30


@dataclass(frozen=True)
class Card:
    title: str
    picture: Markup
    caption: str = ""


@dataclass(frozen=True)
class Stairway:
    card: Card
    finding: str
    pairs: Table
    parts: Table


class Times:
    """The driving times of several samples, by section."""

    def __init__(
        self, simulated: Mapping[str, pd.DataFrame], observed: pd.DataFrame | None = None
    ) -> None:
        self._simulated = {name: _by_section(table) for name, table in simulated.items()}
        self._observed = None if observed is None else _by_section(observed)
        tables = list(simulated.values()) if observed is None else [observed]
        leading = pd.concat([table[[*SECTION, "planned_s"]] for table in tables])
        self.sections = sections_of(leading)
        self._sizes = leading.groupby(SECTION).size()
        self._planned = leading.dropna().groupby(SECTION)["planned_s"].median().to_dict()

    def drawn(self) -> list[Section]:
        """Those with the most rides, in order of travel."""
        busiest = set(sorted(self.sections, key=lambda at: -self._sizes[at])[:MOST_SECTIONS])
        return [section for section in self.sections if section in busiest]

    def figure(self, section: Section) -> Figure:
        none = np.empty(0)
        return draw_violins(
            {name: times.get(section, none) for name, times in self._simulated.items()},
            None if self._observed is None else self._observed[section],
            self._planned.get(section, math.nan),
        )

    def cards(self, captions: Mapping[Section, str], progress: Progress | None) -> list[Card]:
        cards, sections = [], self.drawn()
        for done, section in enumerate(sections, 1):
            title = section_name(section)
            picture = embed(self.figure(section), f"Driving times, {title}")
            cards.append(Card(title, picture, captions.get(section, "")))
            if progress:
                progress("Drawing driving times", done, len(sections))
        return cards


def _by_section(table: pd.DataFrame) -> dict[Section, Floats]:
    return {at: times.to_numpy(float) for at, times in table.groupby(SECTION)["driving_time_s"]}


def speed_cards(
    sections: Sequence[Section],
    simulations: Mapping[str, Sequence[Simulation]],
    real_runs: Sequence[Run],
    progress: Progress | None,
) -> list[Card]:
    bands = {name: speed_bands(own) for name, own in simulations.items()}
    driven = [at for at in sections if any(at in own and own[at].lines for own in bands.values())]
    cards = []
    for done, section in enumerate(driven, 1):
        title = section_name(section)
        cards.append(Card(title, embed(draw_speeds(section, bands, real_runs), f"Speeds, {title}")))
        if progress:
            progress("Drawing speeds", done, len(driven))
    return cards


def map_cards(rides: Sequence[Ride], runs: Sequence[Run], lines: Sequence[Scenario]) -> list[Card]:
    """One, or none if no ride has coordinates."""
    placed = [ride for ride in rides if not is_charted(ride)]
    draw = partial(draw_map, placed, [run for run in runs if not is_charted(run)], lines)
    return [Card("", _in_two_widths(draw, "Map of the rides"))] if placed else []


def line_card(scenario: Scenario, runs: Sequence[Run]) -> Card:
    line = scenario.line
    picture = _in_two_widths(partial(draw_line_profile, scenario, runs), f"Along {scenario.name}")
    level = "" if line.gradients else ", taken to be level"
    caption = f"{line.length_m / 1000:,.1f} km and {counted(len(line.stations), 'station')}{level}."
    return Card(scenario.name, picture, caption)


def time_distance_cards(simulation: Simulation, name: str) -> list[Card]:
    """One, or none for a network or without trajectories."""
    if not (simulation.trajectories and isinstance(simulation.scenario, Scenario)):
        return []
    trains = first_trains(simulation)
    total = len({each.train for each in simulation.trajectories})
    some = f"The first {len(trains)} of {total:,} trains; " if len(trains) < total else ""
    picture = _in_two_widths(partial(draw_time_distance, simulation, trains), "Time and distance")
    title = ", ".join(filter(None, (simulation.scenario.name, name)))
    return [Card(title, picture, f"{some}{_replications(simulation)}.")]


def _in_two_widths(draw: Callable[[float], Figure], description: str) -> Markup:
    """The page shows the one that fits: a wide diagram shrunk to a phone cannot be read."""
    both = Markup('<div class="on-laptop">{}</div><div class="on-phone">{}</div>')
    return both.format(*(embed(draw(width), description) for width in (WIDE, CARD)))


def _replications(simulation: Simulation) -> str:
    return counted(len({each.replication for each in simulation.trajectories}), "replication")


def tightest_trains(simulation: Simulation, blocking: BlockingTimes) -> list[str]:
    if blocking.pairs.empty:
        return first_trains(simulation)[:1]
    return list(_by_risk(blocking.pairs).iloc[0][["leader", "follower"]])


def _by_risk(pairs: pd.DataFrame) -> pd.DataFrame:
    """By the number of conflicts, since two trains may have been successive only once."""
    conflicts = pairs["conflict_probability"] * pairs["replications"]
    return pairs.iloc[np.lexsort((pairs["buffer_s"], -conflicts.round()))]


def stairway(simulation: Simulation, name: str) -> Stairway | None:
    """None on a network, on a line without signals, or where no train reaches one."""
    drawn = has_blocks(simulation) and isinstance(simulation.scenario, Scenario)
    blocking = blocking_times(simulation) if drawn else None
    if blocking is None or blocking.blocks.empty:
        return None
    trains = tightest_trains(simulation, blocking)
    picture = _in_two_widths(
        partial(draw_stairway, simulation, blocking.blocks, trains), "Stairway"
    )
    which = "The tightest pair of trains; " if len(trains) > 1 else ""
    title = ", ".join(filter(None, (f"Train{'s' * (len(trains) > 1)} {listed(trains)}", name)))
    card = Card(title, picture, f"{which}{_replications(simulation)}.")
    parts = _part_table(blocking.blocks[blocking.blocks["train"] == trains[-1]])
    return Stairway(card, _headway_finding(blocking), _pair_table(blocking.pairs), parts)


def _headway_finding(blocking: BlockingTimes) -> str:
    headways = blocking.headways
    if headways.empty:
        return "No train follows another through a block."
    conflicts = int(headways["conflict"].sum())
    return (
        f"The minimum headway is {seconds(headways['minimum_headway_s'].mean())} on average, and "
        f"most often set by the block from km {headways['critical_m'].mode().iloc[0] / 1000:.1f}. "
        f"Blocking times overlap in {f'{conflicts:,}' if conflicts else 'none'} of "
        f"{counted(len(headways), 'case')} of one train following another."
    )


def _pair_table(pairs: pd.DataFrame) -> Table:
    times = {
        "headway_s": "Headway",
        "minimum_headway_s": "Minimum headway",
        "minimum_headway_p95_s": "Minimum headway, 95%",
        "buffer_s": "Buffer",
        "buffer_p5_s": "Buffer, 5%",
    }
    header = ("Leader", "Follower", "Cases", *times.values(), "Conflict", "Critical block, km")
    return header, [
        (
            pair["leader"],
            pair["follower"],
            *(number(pair[key]) for key in ("replications", *times)),
            percent(pair["conflict_probability"]),
            number(pair["critical_m"] / 1000, 1),
        )
        for _, pair in _by_risk(pairs).head(_MOST_PAIRS).iterrows()
    ]


def _part_table(blocks: pd.DataFrame) -> Table:
    means = blocks.groupby(["from_m", "to_m"])[list(PARTS)].mean()
    header = ("Block, km", "Set-up", "Sight", "Approach", "Occupation", "Clearing", "Release")
    return (*header, "Total"), [
        (f"{start / 1000:.2f} to {end / 1000:.2f}", *map(number, parts), number(parts.sum()))
        for (start, end), parts in means.iterrows()
    ]


def simulation_facts(simulations: Sequence[Simulation]) -> dict[str, str]:
    """What it takes to make the same results again."""
    found = {
        "Model": [each.model_name for each in simulations],
        "Seed": [str(each.seed) for each in simulations],
        "Replications": [number(each.summary["replications"]) for each in simulations],
    }
    return {name: listed(list(dict.fromkeys(own)), 3) for name, own in found.items() if own}


def fault_cautions(simulations: Mapping[str, Sequence[Simulation]]) -> list[str]:
    sentences = []
    for name, own in simulations.items():
        if faults := [fault for each in own for fault in each.summary["faults"]]:
            sentences.append(
                f"Not every train of “{name}” ran without a fault. First: {faults[0]}."
            )
    return sentences
