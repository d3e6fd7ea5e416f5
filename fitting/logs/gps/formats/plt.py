"""Reads OziExplorer's track files, in which Microsoft's Geolife was published."""

import io
import re
from array import array
from itertools import chain, islice
from pathlib import Path

import numpy as np

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, check_fixes, number
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally, raw_fixes
from rail_kit.inputs import ascii_of
from rail_kit.tables.text import Text
from rail_kit.tables.times import DAY, SPREADSHEET_EPOCH

_TITLE = re.compile(r"Geolife trajectory|OziExplorer Track Point File")
_HEADER_LINES = 6
_FOOT = 0.3048  # m
_NO_HEIGHT = -777


def _read(path: Path, _: GpsOptions, tally: Tally) -> RawLog:
    text = Text(path)
    check_fixes(path, text.lines - _HEADER_LINES)
    values = array("d")
    for line in islice(chain.from_iterable(map(io.StringIO, text.blocks())), _HEADER_LINES, None):
        cells = line.split(",", 5)[:5]
        if len(cells) == 5:
            values.extend(map(number, cells))
        elif line.strip():
            tally.count(Cause.BROKEN)
    if not values:
        raise InputError(f"{path}: it is a PLT file, but holds no points")
    latitude, longitude, _break, feet, days = np.reshape(values, (-1, 5)).T
    days = np.where((days > 0) & (days < 100_000), days, np.nan)
    columns = {
        "time_s": np.round((days - SPREADSHEET_EPOCH) * DAY, 2),
        "latitude": latitude,
        "longitude": longitude,
        "height_m": np.where(feet == _NO_HEIGHT, np.nan, feet * _FOOT),
    }
    return RawLog("PLT", raw_fixes(columns))


FORMAT = Format((".plt",), lambda start: bool(_TITLE.match(ascii_of(start))), _read)
