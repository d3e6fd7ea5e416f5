"""Reads NMEA 0183. The sentences of one instant make one fix."""

import datetime
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pynmea2

from driver_agent.errors import InputError
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.tables.text import read_text
from rail_kit.tables.times import DAY, across_midnight

SENTENCE = re.compile(r"\$[A-OQ-Z][A-Z](?:RMC|GGA|GLL|VTG|ZDA),[^$*\n]*(\*[0-9A-Fa-f]{2})?")

_WITHOUT_SATELLITES = {"0", "6", "V", "N", "E"}  # no fix, or dead reckoning
_FIELDS = {"RMC": 9, "GGA": 8, "GLL": 6, "VTG": 6, "ZDA": 4}  # the least in a whole sentence


def read_nmea(path: Path, tally: Tally) -> RawLog:
    found = list(SENTENCE.finditer(read_text(path)))
    summed = 2 * sum(match[1] is not None for match in found) > len(found)
    instants: list[dict[str, float]] = []
    for match in found:
        try:
            fields = _fields(pynmea2.parse(match[0])) if match[1] or not summed else None
        except pynmea2.ChecksumError:
            tally.count(Cause.CHECKSUM)
            continue
        except (ValueError, TypeError, OverflowError):
            fields = None
        if fields is None:
            tally.count(Cause.BROKEN)
        elif instants and fields.get("clock", instants[-1]["clock"]) == instants[-1]["clock"]:
            instants[-1] |= fields
        elif "clock" in fields:
            instants.append(fields)
    if not instants:
        raise InputError(f"{path}: none of its {len(found)} NMEA sentences is whole and has a time")
    columns = ["clock", "day", "latitude", "longitude", "speed", "satellites", "height_m", "void"]
    frame = pd.DataFrame(instants, columns=columns, dtype=float)
    frame.loc[frame["void"] == 1, "latitude"] = np.nan
    fixes = raw_fixes({"time_s": _times(frame, tally), **frame[columns[2:-1]]})
    return RawLog("NMEA", fixes)


def _fields(sentence: Any) -> dict[str, float] | None:
    kind = sentence.sentence_type
    if len(sentence.data) < _FIELDS[kind]:
        return None
    if kind == "VTG":
        return {"speed": float(sentence.data[4])} if sentence.data[4] else {}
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
    flags = {"RMC": data[1:2] + data[11:12], "GGA": data[5:6], "GLL": data[5:7]}[kind]
    if _WITHOUT_SATELLITES.intersection(flags) or not (sentence.lat and sentence.lon):
        return {"void": 1.0}
    fields = {"latitude": sentence.latitude, "longitude": sentence.longitude}
    if kind != "GLL" and data[6]:
        fields["speed" if kind == "RMC" else "satellites"] = float(data[6])
    if kind == "GGA" and isinstance(sentence.altitude, float):
        fields["height_m"] = sentence.altitude
    return fields


def _times(frame: pd.DataFrame, tally: Tally) -> pd.Series:
    """Sentences without a date take it from the nearest that have one."""
    running = pd.Series(across_midnight(frame["clock"].to_numpy()))
    first_midnight = (frame["day"] * DAY + frame["clock"] - running).ffill().bfill()
    if first_midnight.isna().all():
        tally.note("its times have no date")
    return running + first_midnight.fillna(0.0)
