"""Reads NMEA 0183. The sentences of one instant make one fix."""

import datetime
import math
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pynmea2

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, check_fixes
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.earth import lengths, to_points
from rail_kit.inputs import ascii_of, open_input
from rail_kit.limits import MIB, ROWS, at_most
from rail_kit.tables.sources import kind_of
from rail_kit.tables.times import DAY, across_midnight

_LONGEST = 200  # characters; the standard allows 82
_SENTENCE = re.compile(
    rf"\$[A-OQ-Z][A-Z](?:RMC|GGA|GNS|GLL|VTG|ZDA),[ -#%-)+-~]{{0,{_LONGEST}}}(\*[0-9A-Fa-f]{{2}})?"
)
_WITHOUT_SATELLITES = {"0", "6", "V", "N", "E"}  # no fix, or dead reckoning
_FIELDS = {"RMC": 9, "GGA": 8, "GNS": 7, "GLL": 6, "VTG": 6, "ZDA": 4}  # the least in a whole one
_FIX = ("latitude", "longitude", "speed", "satellites", "height_m")
_COLUMNS = (*_FIX, "clock", "day", "void", "vtg")
_KNOT = 1852 / 3600  # m/s


def _recognises(start: bytes) -> bool:
    return kind_of(start) in ("table", "JSON") and bool(_SENTENCE.search(ascii_of(start)))


def _read(path: Path, _: GpsOptions, tally: Tally) -> RawLog:
    found = summed = 0
    for match in _sentences(path):
        found, summed = found + 1, summed + (match[1] is not None)
        if found > ROWS:
            at_most(found, ROWS, f"{path}: sentences", "split it")
    values = array("d")
    for instant in _instants(_parsed(path, tally, summed=2 * summed > found)):
        values.extend(instant.get(name, math.nan) for name in _COLUMNS)
        check_fixes(path, len(values) // len(_COLUMNS) - 1)
    frame = pd.DataFrame(np.reshape(values, (-1, len(_COLUMNS))), columns=_COLUMNS)
    if len(frame) < 2:
        raise InputError(f"{path}: none of its {found} NMEA sentences is whole and has a time")
    frame.loc[frame["void"] == 1, "latitude"] = np.nan
    frame["speed"] = frame["speed"].fillna(_vtg_speeds(frame))
    frame = frame[1:].reset_index(drop=True)
    return RawLog("NMEA", raw_fixes({"time_s": _times(frame, tally), **frame[list(_FIX)]}))


def _sentences(path: Path) -> Iterator[re.Match[str]]:
    """Also from among a receiver's binary messages, and from UTF-16."""
    rest = ""
    with open_input(path) as file:
        while raw := file.read(MIB):
            text = rest + raw.replace(b"\0", b"").decode("latin-1")
            end = text.rfind("$", max(len(text) - 2 * _LONGEST, 0))
            text, rest = (text, "") if end < 0 else (text[:end], text[end:])
            yield from _SENTENCE.finditer(text)
    yield from _SENTENCE.finditer(rest)


def _parsed(path: Path, tally: Tally, *, summed: bool) -> Iterator[dict[str, float]]:
    for match in _sentences(path):
        try:
            fields = _fields(pynmea2.parse(match[0])) if match[1] or not summed else None
        except pynmea2.ChecksumError:
            tally.count(Cause.CHECKSUM)
            continue
        except (ValueError, TypeError, OverflowError):
            fields = None
        if fields is None:
            tally.count(Cause.BROKEN)
        else:
            yield fields


def _instants(sentences: Iterator[dict[str, float]]) -> Iterator[dict[str, float]]:
    """The first holds what comes before any time."""
    instant = {"clock": -1.0}
    for fields in sentences:
        if "clock" in fields and fields["clock"] != instant["clock"]:
            yield instant
            instant = {}
        instant |= fields
    yield instant


def _vtg_speeds(frame: pd.DataFrame) -> pd.Series:
    """VTG has no time, and some receivers send it before its fix. The positions show which."""
    after, before = frame["vtg"], frame["vtg"].shift()
    if after.isna().all():
        return after
    points = to_points(frame["latitude"].clip(-90, 90), frame["longitude"].clip(-180, 180))
    span = (frame["clock"].shift(-1) - frame["clock"].shift()).where(lambda gap: gap > 0)
    moved = lengths(np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)) / span / _KNOT
    late, early = (((speeds - moved).abs().clip(upper=5) ** 2).mean() for speeds in (after, before))
    if min(late, early) < 0.9 * max(late, early):
        return before if early < late else after
    return before if after.notna().iloc[0] and after.isna().iloc[-1] else after


def _fields(sentence: Any) -> dict[str, float] | None:
    kind = sentence.sentence_type
    if len(sentence.data) < _FIELDS[kind]:
        return None
    if kind == "VTG":
        return {"vtg": float(sentence.data[4])} if sentence.data[4] else {}
    fields = {"clock": math.nan}
    if (time := sentence.timestamp) is not None:
        if not isinstance(time, datetime.time):
            return None
        fields["clock"] = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
    if kind in ("RMC", "ZDA") and isinstance(date := sentence.datestamp, datetime.date):
        fields["day"] = (date - datetime.date(1970, 1, 1)).days
    return fields if kind == "ZDA" else fields | _position(sentence)


def _position(sentence: Any) -> dict[str, float]:
    kind, data = sentence.sentence_type, sentence.data
    if kind == "GNS":  # with a letter for each system of satellites
        void = bool(data[5]) and _WITHOUT_SATELLITES.issuperset(data[5])
    else:
        flags = {"RMC": data[1:2] + data[11:12], "GGA": data[5:6], "GLL": data[5:7]}[kind]
        void = not _WITHOUT_SATELLITES.isdisjoint(flags)
    if void or not (sentence.lat and sentence.lon):
        return {"void": 1.0}
    fields = {"latitude": sentence.latitude, "longitude": sentence.longitude}
    if kind != "GLL" and data[6]:
        fields["speed" if kind == "RMC" else "satellites"] = float(data[6])
    if kind in ("GGA", "GNS"):
        with suppress(ValueError, IndexError):
            fields["height_m"] = float(data[8])
    return fields


def _times(frame: pd.DataFrame, tally: Tally) -> pd.Series:
    """Sentences without a date take it from the nearest that have one."""
    running = pd.Series(across_midnight(frame["clock"].to_numpy()))
    first_midnight = (frame["day"] * DAY + frame["clock"] - running).ffill().bfill()
    if first_midnight.isna().all():
        tally.note("its times have no date")
    return running + first_midnight.fillna(0.0)


FORMAT = Format((".nmea", ".nma", ".gps", ".log", ".ubx"), _recognises, _read)
