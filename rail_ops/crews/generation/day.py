"""A day's duties, one after another: each starts with the earliest task that has no driver yet.

The result is good, and not optimal.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rail_kit.parallel import Progress
from rail_kit.phrases import counted, listed
from rail_ops.crews.generation.builder import Builder, Draft
from rail_ops.crews.network import Network
from rail_ops.crews.rules import Labour, RulesSource, open_rules
from rail_ops.crews.tables.duties import Duty, Row, duties_frame, stay
from rail_ops.crews.tables.sources import TimetableSource, open_timetable
from rail_ops.crews.tables.timetable import stations_of
from rail_ops.crews.tasks import check_stations, cut, relief_stations, tasks_frame


@dataclass(frozen=True)
class GeneratedDuties:
    """`duties` is a duty table. `uncovered` has the tasks that fit in no legal duty."""

    duties: pd.DataFrame
    uncovered: pd.DataFrame
    summary: dict[str, Any]
    cautions: list[str]


def duties(
    timetable: TimetableSource,
    *,
    rules: RulesSource = None,
    date: str | None = None,
    replication: int | None = None,
    progress: Progress | None = None,
) -> GeneratedDuties:
    """Generate duties and stand-bys that drive a timetable within the labour rules."""
    settings, trains = open_rules(rules), open_timetable(timetable, date, replication)
    check_stations(settings, stations_of(trains))
    relief, labour = relief_stations(trains, settings), settings.labour
    network = Network(cut(trains, relief), trains, labour)
    builder = Builder(network, relief, settings.bases)
    drafts = _keep_means(builder, _cover(builder, progress))
    working = [draft.rows for draft in drafts]
    standing = list(_standbys(working, labour))
    left = tasks_frame(network.tasks[task] for task in sorted(builder.finder.barred))
    return GeneratedDuties(
        duties_frame([*_named("D", working), *_named("S", standing)]),
        left.assign(reason="no legal duty was found that holds it"),
        _summary(working) | {"standbys": len(standing), "tasks": len(network.tasks)},
        list(_cautions(left, _over_the_mean(drafts, labour))),
    )


def _cover(builder: Builder, progress: Progress | None) -> list[Draft]:
    finder, count, drafts = builder.finder, len(builder.network.tasks), []
    for task in range(count):
        if not finder.open[task]:
            continue
        if progress:
            progress("Tasks", task, count)
        if draft := builder.build(task, 60 * builder.labour.longest_min):
            drafts.append(draft)
        else:
            finder.barred.add(task)  # nobody can ride it either
        finder.mark(draft.drives if draft else [task], is_open=False)
    return drafts


def _over_the_mean(drafts: list[Draft], labour: Labour) -> list[str]:
    """The bases whose duties are too long on average."""
    excess: Counter[str] = Counter()
    for draft in drafts:
        excess[draft.base] += draft.length - 60 * labour.mean_min
    return sorted(base for base, seconds in excess.items() if seconds > 0)


def _keep_means(builder: Builder, drafts: list[Draft]) -> list[Draft]:
    """Splits the idlest long duties of each base, until its mean is short enough."""
    labour, tasks = builder.labour, builder.network.tasks
    long = [draft for draft in drafts if draft.length > 60 * labour.mean_min]
    over = _over_the_mean(drafts, labour)
    for draft in sorted(long, key=lambda d: sum(tasks[t].length for t in d.drives) / d.length):
        if draft.base in over and (parts := _split(builder, draft)):
            drafts = [*(each for each in drafts if each is not draft), *parts]
            over = _over_the_mean(drafts, labour)
    return drafts


def _split(builder: Builder, draft: Draft) -> list[Draft]:
    """Shorter duties for the same tasks, or none if one of them needs a long duty."""
    finder, labour, parts = builder.finder, builder.labour, []
    lengths = sorted({60 * min(labour.work_min, labour.mean_min), 60 * labour.mean_min})
    finder.mark(draft.drives, is_open=True)
    for task in draft.drives:
        if finder.open[task]:
            part = next(filter(None, (builder.build(task, length) for length in lengths)), None)
            finder.mark((part or draft).drives, is_open=False)
            if part is None:
                return []
            parts.append(part)
    return parts


def _standbys(working: list[list[Row]], labour: Labour) -> Iterator[list[Row]]:
    """They begin where and when the duties do, in proportion."""
    starts = sorted((rows[0].origin, rows[0].departure) for rows in working)
    wanted = round(labour.standby_share * len(working))
    length = 60 * min(labour.mean_min, labour.longest_min, 2 * labour.work_min + labour.break_min)
    first = min((start for _, start in starts), default=0)
    last = max((rows[-1].arrival for rows in working), default=0) - length
    for index in range(wanted):
        base, start = starts[(2 * index + 1) * len(starts) // (2 * wanted)]
        start = max(first, min(start, last))
        end, meal = start + length, start + (length - 60 * labour.break_min) // 120 * 60
        begin, leave = start + 60 * labour.sign_on_min, end - 60 * labour.sign_off_min
        spells = [("standby", begin, leave)]
        if length > 60 * labour.work_min:
            back = max(meal + 60 * labour.break_min, end - 60 * labour.work_min)
            spells = [("standby", begin, meal), ("break", meal, back), ("standby", back, leave)]
        spells = [("sign_on", start, begin), *spells, ("sign_off", leave, end)]
        yield [stay(kind, base, since, until) for kind, since, until in spells]


def _named(letter: str, found: list[list[Row]]) -> Iterator[Duty]:
    for number, rows in enumerate(sorted(found, key=lambda rows: rows[0].departure), 1):
        yield Duty(f"{letter}{number:0{len(str(len(found)))}}", tuple(rows), rows[-1].arrival)


def _summary(working: list[list[Row]]) -> dict[str, Any]:
    paid = sum(rows[-1].arrival - rows[0].departure for rows in working)

    def share(kind: str) -> float:
        return sum(row.length for rows in working for row in rows if row.kind == kind) / (paid or 1)

    return {
        "duties": len(working),
        "bases": len({rows[0].origin for rows in working}),
        "mean_length_min": paid / 60 / (len(working) or 1),
        "driving_share": share("drive"),
        "riding_share": share("ride"),
        "taxis": sum(row.kind == "taxi" for rows in working for row in rows),
    }


def _cautions(left: pd.DataFrame, bases: list[str]) -> Iterator[str]:
    if len(left):
        tasks = [f"{train} from {at} at {time}" for train, at, time, *_ in left.to_numpy()]
        yield (
            f"No legal duty was found for {counted(len(left), 'task')}: train {listed(tasks, 3)}. "
            "More bases or relief stations may help."
        )
    if bases:
        yield f"The duties are longer than the mean allowed at {listed(bases)}."
