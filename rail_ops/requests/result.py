"""The answers to a queue of orders, as tables."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import pandas as pd
from msgspec.structs import replace

from rail_kit.phrases import Table, counted, full_clock, listed
from rail_ops.requests.agents.post import Said
from rail_ops.requests.agents.staff import Area, Staff
from rail_ops.requests.desk import Answer, Option
from rail_ops.requests.subscriptions import PlanRule, Subscription
from rail_sim.scenario.format import AnyScenario, Service

_PATH = ("departure_s", "arrival_s", "stops", "conflict_chance", "closest_train")
_ANSWER = (
    *("train", "accepted", "departure_s", "arrival_s", "reason", "status", "from", "to"),
    *("ready_s", "free_run_s", "stops", "conflict_chance", "closest_train", "overlaps"),
    *("variants", "rounds", "option"),
)
_NUMBERS = ("departure_s", "arrival_s", "free_run_s", "option")


@dataclass(frozen=True)
class PathRequests:
    """`scenario` has the accepted trains beside its own, and `paths` each option's calls.

    `talk` has every message of the agents. `unplaced` has the trains that were not accepted, each
    on its first option or, if it was refused, on its fastest run.
    """

    scenario: AnyScenario
    answers: pd.DataFrame
    options: pd.DataFrame
    in_the_way: pd.DataFrame
    plan_rules: pd.DataFrame
    subscriptions: pd.DataFrame
    areas: pd.DataFrame
    talk: pd.DataFrame
    summary: dict[str, Any]
    finding: str
    cautions: list[str]
    paths: pd.DataFrame
    unplaced: tuple[Service, ...]

    def overview(self) -> Table:
        """The answers, as a person reads them."""
        columns = ["train", "from", "to", "status", "departure_s", "arrival_s", "conflict_chance"]
        rows: list[Sequence[str]] = [
            (
                *names,
                *("" if pd.isna(time) else full_clock(time) for time in (departure, arrival)),
                "" if pd.isna(chance) else f"{chance:.0%}",
            )
            for *names, departure, arrival, chance in self.answers[columns].to_numpy()
        ]
        return ("Train", "From", "To", "Answer", "Leaves", "Arrives", "Conflict"), rows

    def choices(self, trains: Collection[str] | None = None) -> Table:
        """The options of these trains or of all, as a person reads them."""
        taken = set(self.answers[["train", "option"]].dropna().itertuples(index=False, name=None))
        rows: list[Sequence[str]] = [
            (
                train,
                "alternative " * other + str(number) + " (taken)" * ((train, number) in taken),
                stops,
                *map(full_clock, times),
                "" if pd.isna(chance) else f"{chance:.0%}",
            )
            for train, number, other, *times, stops, chance, _ in self.options.to_numpy()
            if trains is None or train in trains
        ]
        return ("Train", "Option", "Waits at", "Leaves", "Arrives", "Conflict"), rows


def gather(
    scenario: AnyScenario,
    answers: Sequence[Answer],
    staff: Staff,
    areas: Sequence[Area],
    settings: dict[str, Any],
) -> PathRequests:
    services = [each.service for each in answers if each.service and each.status == "accepted"]
    queue = {answer.order.train: number for number, answer in enumerate(answers)}
    agents = staff.locals.values()
    rules = [rule for agent in agents for rule in agent.rules]
    rules.sort(key=lambda rule: (queue[rule.train], rule.time_s))
    options = [
        (answer.order.train, number, answer.status == "refused", *_path(option))
        for answer in answers
        for number, option in enumerate(answer.options, 1)
    ]
    statuses = Counter(answer.status for answer in answers)
    counts = {name: statuses[name] for name in ("accepted", "proposed", "asked", "refused")}
    return PathRequests(
        replace(scenario, trains=(*scenario.trains, *services)),
        pd.DataFrame(map(_row, answers), columns=_ANSWER).astype(dict.fromkeys(_NUMBERS, "Int64")),
        pd.DataFrame(options, columns=["train", "option", "alternative", *_PATH]),
        _in_the_way(answers),
        pd.DataFrame(rules, columns=PlanRule._fields),
        pd.DataFrame(
            [s for each in agents for s in (*each.subscriptions, *each.taken_out)],
            columns=Subscription._fields,
        ),
        pd.DataFrame([area for area in areas if area.workplace], columns=Area._fields),
        pd.DataFrame(staff.post.talk, columns=Said._fields),
        {"orders": len(answers), **counts, **settings, "messages": len(staff.post.talk)},
        _finding(answers, counts),
        _cautions(answers),
        _calls(answers),
        tuple(each.service for each in answers if each.service and each.status != "accepted"),
    )


def _in_the_way(answers: Sequence[Answer]) -> pd.DataFrame:
    rows = [(answer.order.train, *blocker) for answer in answers for blocker in answer.in_the_way]
    names = ["train", "other_train", "place"]
    return pd.DataFrame(rows, columns=[*names, "time_s"]).drop_duplicates(names, ignore_index=True)


def _calls(answers: Sequence[Answer]) -> pd.DataFrame:
    rows = [
        (answer.order.train, number, *point)
        for answer in answers
        for number, option in enumerate(answer.options, 1)
        for point in option.points
    ]
    columns = ["train", "option", "station", "platform", "stops", "arrival_s", "departure_s"]
    return pd.DataFrame(rows, columns=columns)


def _path(option: Option) -> tuple[object, ...]:
    stops = [
        f"{point.station} {full_clock(point.arrival)}-{full_clock(point.departure)}"
        for point in option.points[1:-1]
        if point.stops
    ]
    chance = None if option.chance is None else round(option.chance, 3)
    return option.departure_s, option.arrival_s, "; ".join(stops), chance, option.closest_train


def _row(answer: Answer) -> tuple[object, ...]:
    order, refused = answer.order, answer.status == "refused"
    path = (None, None, "", None, "") if refused else _path(answer.options[answer.chosen])
    return (
        *(order.train, answer.status == "accepted", *path[:2], answer.reason, answer.status),
        *(order.stations[0], order.stations[-1], order.ready, answer.free_run_s, *path[2:]),
        *("; ".join(answer.overlaps), answer.variants, answer.rounds),
        answer.chosen + 1 if answer.status == "accepted" else None,
    )


def _finding(answers: Sequence[Answer], counts: dict[Any, int]) -> str:
    said = f"{counts['accepted']:,} of {counted(len(answers), 'order')} accepted"
    said += f", {counts['refused']:,} refused" * bool(counts["refused"])
    waiting = counts["proposed"] + counts["asked"]
    said += f", {waiting:,} left to a person" * bool(waiting)
    lost = [
        answer.options[answer.chosen].arrival_s - answer.order.ready - (answer.free_run_s or 0)
        for answer in answers
        if answer.status == "accepted"
    ]
    if not lost:
        return f"{said}."
    which = "The median accepted train" if len(lost) > 1 else "That train"
    return f"{said}. {which} arrives {median(lost) / 60:,.0f} min later than on an empty railway."


def _cautions(answers: Sequence[Answer]) -> list[str]:
    tight = [answer.order.train for answer in answers if answer.overlaps]
    said = f"The blocking times of {listed(tight)} overlap those of other trains: see `overlaps`."
    return [said] * bool(tight)
