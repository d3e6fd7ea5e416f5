"""Reads the FIT files of sports watches and cycle computers."""

import io
from array import array
from collections.abc import Iterator
from math import nan
from pathlib import Path
from typing import Any

import fitdecode
import numpy as np

from driver_agent.errors import InputError
from fitting.logs.gps.formats.interface import Format, check_fixes, note_cut_off
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import RawLog, Tally, raw_fixes
from rail_kit.inputs import read_bytes
from rail_kit.limits import FIT_BYTES

_EPOCH = 631_065_600  # 31 December 1989
_SEMICIRCLE = 180 / 2**31  # degrees
_FIELDS = {
    "time_s": ("timestamp",),
    "latitude": ("position_lat",),
    "longitude": ("position_long",),
    "speed": ("enhanced_speed", "speed"),
    "height_m": ("enhanced_altitude", "altitude"),
    "error_m": ("gps_accuracy",),
}


def _read(path: Path, _: GpsOptions, tally: Tally) -> RawLog:
    columns = {name: array("d") for name in _FIELDS}
    for count, frame in enumerate(_frames(path, tally), 1):
        check_fixes(path, count)
        if isinstance(frame, fitdecode.FitDataMessage) and frame.name == "record":
            values = {f.name: f.value for f in frame.fields if isinstance(f.value, int | float)}
            for name, keys in _FIELDS.items():
                columns[name].append(next((values[key] for key in keys if key in values), nan))
    if not columns["time_s"]:
        raise InputError(f"{path}: it is a FIT file, but holds no records of a ride")
    figures = {name: np.array(column) for name, column in columns.items()}
    figures["time_s"] = np.where(abs(figures["time_s"]) < 2**32, figures["time_s"] + _EPOCH, nan)
    for axis in ("latitude", "longitude"):
        figures[axis] *= _SEMICIRCLE
    return RawLog("FIT", raw_fixes(figures))


def _frames(path: Path, tally: Tally) -> Iterator[Any]:
    content = io.BytesIO(read_bytes(path, FIT_BYTES))
    checks = {
        "check_crc": fitdecode.CrcCheck.RAISE,
        "error_handling": fitdecode.ErrorHandling.IGNORE,
    }
    try:
        yield from fitdecode.FitReader(content, processor=None, **checks)
    except fitdecode.FitEOFError:
        note_cut_off(tally)
    except Exception as error:  # on a damaged definition the library fails in any way at all
        cause = error if isinstance(error, fitdecode.FitError) else "a message makes no sense"
        raise InputError(f"{path}: the FIT file is damaged: {cause}") from error


FORMAT = Format((".fit",), lambda start: start[8:12] == b".FIT" and start[0] < 32, _read)
