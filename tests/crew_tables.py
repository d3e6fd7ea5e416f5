"""Timetables and duty tables for the tests of crews, in a short notation."""

import pandas as pd

from rail_kit.tables.cells import read_clock
from rail_ops.crews.disruptions import disrupted
from rail_ops.crews.repair.situation import Situation
from rail_ops.crews.rules import open_rules
from rail_ops.crews.tables.duties import COLUMNS, read_duties
from rail_ops.crews.tables.sources import open_timetable


def timetable(**trains):
    """Each train is like "A 8:00 B 8:30/8:32 C 9:00"."""
    rows = []
    for name, text in trains.items():
        words = text.split()
        for station, times in zip(words[::2], words[1::2], strict=True):
            rows.append((name, station, times.split("/")[0], times.split("/")[-1]))
    return pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])


def duty_table(trains, **duties):
    """Each is like "A 8:00 11:00: one, ride two, break B 9:00 9:30". It takes whole trains."""
    rows = []
    for name, text in duties.items():
        head, _, work = text.partition(": ")
        base, start, end = head.split()
        rows.append((name, "sign_on", "", base, start, base, start))
        for *kind, last in map(str.split, filter(None, work.split(", "))):
            if len(kind) > 1:
                rows.append((name, kind[0], "", kind[1], kind[2], kind[1], last))
            else:
                stops = trains[trains["train"] == last].to_numpy()
                ends = stops[0][1], stops[0][3], stops[-1][1], stops[-1][2]
                rows.append((name, kind[0] if kind else "drive", last, *ends))
        rows.append((name, "sign_off", "", base, end, base, end))
    return pd.DataFrame(rows, columns=COLUMNS)


def work(result, duty):
    """What a duty does now, like "one, ride two, break, taxi"."""
    rows = result.duties[result.duties["duty"] == duty][1:-1]
    words = (
        f"{kind} {train}".removeprefix("drive ") for kind, train in rows[["kind", "train"]].values
    )
    return ", ".join(map(str.strip, words))


def situation(table, trains, now, rules=None, close=(), cancel=(), delay=()):
    time, given = read_clock(now, "now"), open_timetable(trains)
    revised = disrupted(given, time, close, cancel, delay)
    return Situation(read_duties(table), given, revised, time, open_rules(rules))
