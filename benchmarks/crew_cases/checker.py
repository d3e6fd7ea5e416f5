"""Checks duties against the default rules, from the tables alone and with none of the product."""

from collections import Counter, defaultdict, namedtuple
from itertools import pairwise

Row = namedtuple("Row", "kind train origin departure destination arrival")
MOVES = ("drive", "ride", "taxi")
CHANGE, BREAK, WORK, LONGEST, MEAN, NOTICE = 600, 1800, 19_800, 34_200, 28_800, 300
OVERTIME, HIT_OVERTIME = 3600, 7200
WEIGHTS = {
    "overtime_minute": 2, "meal_break": 30, "standby": 50, "member": 25, "taxi": 1000,
    "uncovered": 10_000,
}  # fmt: skip


def seconds(text):
    return sum(int(part) * 60 ** (2 - place) for place, part in enumerate(text.split(":")))


def duties_in(frame):
    found = defaultdict(list)
    columns = frame[["duty", "kind", "train", "from", "departure", "to", "arrival"]]
    for name, kind, train, here, leaves, there, comes in columns.to_numpy().tolist():
        found[name].append(Row(kind, train, here, seconds(leaves), there, seconds(comes)))
    return found


def hops_in(frame):
    """Each train's runs from one stop to the next."""
    stops = defaultdict(list)
    for train, *stop in frame[["train", "station", "arrival", "departure"]].to_numpy().tolist():
        stops[train].append(stop)
    return {
        train: [Row("", train, a[0], seconds(a[2]), b[0], seconds(b[1])) for a, b in pairwise(its)]
        for train, its in stops.items()
    }


def hops_of(row, hops, timed=True):
    """The runs that make up a row, or none if its train does not run so."""
    its = hops.get(row.train, [])
    for first, start in enumerate(its):
        for last, end in enumerate(its[first:], first):
            if (start.origin, end.destination) == (row.origin, row.destination) and (
                not timed or (start.departure, end.arrival) == (row.departure, row.arrival)
            ):
                return its[first : last + 1]
    return []


def _duty_faults(rows, hops, since=0):
    first, last = rows[0], rows[-1]
    if (first.kind, last.kind) != ("sign_on", "sign_off") or first.origin != last.destination:
        yield "does not begin and end at its base"
    for one, then in pairwise(rows):
        if one.destination != then.origin or one.arrival > then.departure:
            yield f"does not join at {then}"
    trains = [row for row in rows if row.kind in ("drive", "ride")]
    for one, then in pairwise(trains):
        is_tight = one.train != then.train and then.departure - one.arrival < CHANGE
        if is_tight and then.departure >= since:
            yield f"has no time to change to {then}"
    yield from (f"is on a train that does not run: {r}" for r in trains if not hops_of(r, hops))
    yield from (f"runs backwards: {row}" for row in rows if row.arrival < row.departure)
    rests = [row for row in rows if row.kind == "break" and row.arrival - row.departure >= BREAK]
    starts = [first.departure, *(row.arrival for row in rests)]
    ends = [*(row.departure for row in rests), last.arrival]
    if any(end - start > WORK for start, end in zip(starts, ends, strict=True)):
        yield "has no legal break"


def _cover_faults(duties, hops, uncovered, since=0):
    counts, listed = Counter(), set()
    for rows in duties.values():
        counts.update(hop for row in rows if row.kind == "drive" for hop in hops_of(row, hops))
    for train, here, leaves, there, comes, reason in uncovered.to_numpy().tolist():
        its = hops_of(Row("", train, here, seconds(leaves), there, seconds(comes)), hops)
        if not its or not reason:
            yield f"train {train} is listed as uncovered, but does not run so or has no reason"
        counts.update(its)
        listed.update(its)
    for hop in (hop for its in hops.values() for hop in its if counts[hop] != 1):
        yield f"{hop} has {counts[hop]} drivers"
    for name, rows in duties.items():
        for row in (row for row in rows if row.kind == "ride" and row.departure >= since):
            if listed.intersection(hops_of(row, hops)):
                yield f"{name} rides a train without a driver: {row}"


def planning_faults(timetable, table, uncovered):
    """What is wrong with generated duties."""
    hops, duties = hops_in(timetable), duties_in(table)
    faults = list(_cover_faults(duties, hops, uncovered))
    lengths = defaultdict(list)
    for name, rows in duties.items():
        faults += [f"{name} {fault}" for fault in _duty_faults(rows, hops)]
        lengths[rows[0].origin].append(rows[-1].arrival - rows[0].departure)
    for base, its in lengths.items():
        if max(its) > LONGEST or sum(its) > MEAN * len(its):
            faults.append(f"the duties of {base} are too long")
    return faults


def _retimed(rows, hops):
    """The planned moves at their trains' present times; None where one is cut."""
    moves = []
    for row in (row for row in rows if row.kind in MOVES):
        its = [row] if row.kind == "taxi" else hops_of(row, hops, timed=False)
        moves.append(
            row._replace(departure=its[0].departure, arrival=its[-1].arrival) if its else None
        )
    return moves


def _past_faults(old, new, hops, since):
    if old[0] != new[0]:
        yield "signs on at another time"
    fixed = ("drive", "ride", "taxi")
    begun = {(row.kind, row.train, row.origin) for row in old if row.departure < since}
    for row in (row for row in new if row.kind in fixed and row.departure < since):
        if (row.kind, row.train, row.origin) not in begun:
            yield f"has a new past: {row}"
    for row in old[1:-1]:
        is_as_planned = row.kind not in fixed[:2] or hops_of(row, hops)
        if row.departure >= since or not is_as_planned:
            break
        if row.kind != "standby" and row not in new:
            yield f"has lost its past: {row}"


def _price(old, new, hops, since, weights, booked):
    is_changed = _retimed(old, hops) != [row for row in new if row.kind in MOVES]
    kinds = {row.kind for row in old}
    cost = is_changed * (weights["member"] + weights["standby"] * ("drive" not in kinds))
    cost += weights["overtime_minute"] * (new[-1].arrival - old[-1].arrival) / 60
    cost += weights["taxi"] * sum(row.kind == "taxi" and row not in booked for row in new)
    for planned in (row for row in old if row.kind == "break"):
        rests = [row for row in new if row.kind == "break" and row.origin == planned.origin]
        is_kept = any(
            row.departure < since
            or row.departure <= planned.departure < planned.arrival <= row.arrival
            for row in rests
        )
        is_needed = old[-1].arrival - planned.arrival <= WORK
        cost += weights["meal_break"] * (is_needed and not is_kept)
    return cost


def repair_faults(before, result, now, weights=None):
    """What is wrong with a repair of the duty table `before`. Declared breaches are faults too."""
    weights, since = WEIGHTS | (weights or {}), seconds(now) + NOTICE
    hops, old, new = hops_in(result.timetable), duties_in(before), duties_in(result.duties)
    faults = list(_cover_faults(new, hops, result.uncovered, since))
    if list(old) != list(new):
        return [*faults, "the duties are not the same ones"]
    booked = {row for rows in old.values() for row in rows if row.kind == "taxi"}
    ends = before.groupby("duty").last().get("planned_end", {})
    cost = weights["uncovered"] * len(result.uncovered)
    for name, rows in new.items():
        plan = old[name]
        found = [*_duty_faults(rows, hops, since), *_past_faults(plan, rows, hops, since)]
        is_touched = _retimed(plan, hops) != [row for row in plan if row.kind in MOVES]
        end = seconds(ends[name]) if ends.get(name) else plan[-1].arrival
        if rows[-1].arrival > max(
            plan[-1].arrival, end + (HIT_OVERTIME if is_touched else OVERTIME)
        ):
            found.append("ends too late")
        faults += [f"{name} {fault}" for fault in found]
        cost += _price(plan, rows, hops, since, weights, booked)
    if abs(cost - result.summary["cost"]) > 0.02:
        faults.append(f"the cost is {cost:.2f}, not {result.summary['cost']}")
    return faults
