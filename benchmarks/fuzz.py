"""Damages small files of every kind that is read, and looks for a traceback, a hang or a glut.

    python benchmarks/fuzz.py [COUNT [FIRST]]

Input N is the same on every run. One that fails is saved in the working folder as fuzz-N.
"""

import gzip
import io
import json
import logging
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import file_formats
import pandas as pd

from driver_agent import InputError, load_model
from driver_lab.shipped import shipped
from driver_lab.studies.realised import read_realised
from driver_lab.studies.sweep.plans import read_plan
from fitting import GpsOptions, read_rides
from fitting.logs.files import find_logs
from fitting.logs.gps.formats import format_of
from fitting.logs.gps.raw import Tally
from fitting.logs.matrics import read_matrics
from rail_sim.importers.lines import import_line
from rail_sim.replications.simulation import open_sound

PATIENCE_S = 10  # of CPU time, for one input
MOST_MIB = 1024
_NUMBERS = (
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "-inf",
    "9" * 20,
    "9" * 5000,
    "2400",
    "²",
)
_PIECES = (
    *_NUMBERS,
    *"\"',;:.\t\n\r\0 <>[]{}$*#=-+/\\&",
    *("null", "true", "[]", "{}", "[" * 2000, '{"a":' * 2000, "\\ud800", "\ufeff", "\u00a0", "&a;"),
)
_STOPS = """\
date,train,station,planned_arrival,arrival,planned_departure,departure,arrival_status,stop_sequence
2025-03-03,7,A,,,23:50,23:50:30,,1
2025-03-03,7,B,23:58,23:59:10,23:59,00:00:05,REAL,2
2025-03-03,7,C,00:10,00:11:00,,,REAL,3
"""
_TIMES = {
    "stops.csv": _STOPS,
    "sections.csv": "train;from;to;run_min;planned\n1;A;B;2,5;0:02:00\n1;B;C;3;0:03:00\n",
    "events.csv": "train,station,event,planned_time,delay_s\n1,A,V,2025-03-30 01:59,5\n"
    "1,B,A,2025-03-30 03:04,-8\n",
    "delays.csv": "train,station,arrival,arrival_delay,arrival_cancelled,"
    "departure,departure_delay\n"
    "1,A,,,,2025-03-03T06:25+01:00,0\n1,B,2025-03-03T06:32+01:00,2,false,,\n",
    "hsp.json": json.dumps(
        {
            "rid": "1",
            "date_of_service": "2025-03-03",
            "locations": [
                {"location": "A", "gbtt_ptd": "0855", "actual_td": "0857", "actual_ta": ""},
                {"location": "B", "gbtt_pta": "0905", "actual_td": "", "actual_ta": "0907"},
            ],
        }
    ),
}
_TRACK = {
    "stops": {"unit": "m", "values": [0, 3000]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80]]},
}


class Seed(NamedTuple):
    """`weight` makes the slow readers rarer."""

    name: str
    content: bytes
    read: Callable[[Path], object]
    weight: float = 1.0


def _parse(path: Path) -> None:
    for file in find_logs(path):
        format_of(file).read(file, GpsOptions(time_zone="Europe/Berlin"), Tally())


def _times(path: Path) -> None:
    read_realised(path, time_zone="Europe/Berlin")


@cache
def seeds() -> list[Seed]:
    whole, found = file_formats.ride(1, step=4), []
    for name in file_formats.WRITERS:
        if name.endswith(".parquet") and not find_spec("pyarrow"):
            continue
        weight = 0.1 if name.endswith(".xlsx") else 1.0
        found.append(Seed(name, file_formats.written(name, whole[6:14]), _parse, weight))
        found.append(Seed(name, file_formats.written(name, whole), read_rides, weight / 8))
    recorder = file_formats.ride(3, step=4)[["time", "speed"]].rename(columns={"speed": "v_ms"})
    recorder["odometer"] = 4 * recorder["v_ms"].cumsum()
    found.append(Seed("recorder.csv", recorder.to_csv(index=False).encode(), read_rides, 1.5))
    found += [Seed(name, text.encode(), _times) for name, text in _TIMES.items()]
    found.append(
        Seed("stops.xlsx", file_formats.workbook(pd.read_csv(io.StringIO(_STOPS))), _times, 0.05)
    )
    examples, logs = shipped("examples"), shipped("logs")
    cab = gzip.decompress((logs / "matrics" / "synthetic-cab-1.xml.gz").read_bytes())
    return [
        *found,
        Seed("line.toml", (logs / "line.toml").read_bytes(), open_sound, 3),
        Seed("sweep.toml", (examples / "sweeps" / "shorter-blocks.toml").read_bytes(), read_plan),
        Seed("model.json", load_model().to_json(), load_model, 3),
        Seed("path.yaml", (examples / "made-up-line.yaml").read_bytes(), import_line),
        Seed("track.json", json.dumps(_TRACK).encode(), import_line),
        Seed(
            "cab.xml",
            b"".join(cab.partition(b"</LogItem>")[:2]) + cab[-4000:].partition(b"</LogItem>")[2],
            read_matrics,
            2,
        ),
    ]


def _damaged(content: bytes, chance: random.Random) -> bytes:
    """An archive is mostly damaged inside, or its checksum would stop everything at the door."""
    if content[:2] == b"\x1f\x8b" and chance.random() < 0.8:
        return gzip.compress(_damaged(gzip.decompress(content), chance), mtime=0)
    if content[:2] == b"PK" and chance.random() < 0.6:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        name = chance.choice(list(files))
        return file_formats.archive(files | {name: _damaged(files[name], chance)})
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        content = _changed(content, chance)
    return content


def _changed(content: bytes, chance: random.Random) -> bytes:
    at, kind = chance.randrange(len(content) + 1), chance.randrange(9)
    end = at + chance.choice((0, 1, 1, 4, 30, 300))
    piece = chance.choice(_PIECES).encode()
    found = list(
        re.finditer(rb"[\d.]+" if kind % 2 else rb'"[^"\n]*"|[A-Za-z_]+', content[:20_000])
    )
    if kind < 3 and found:  # a value or a name
        at, end = chance.choice(found).span()
        piece = chance.choice((piece, chance.choice(_NUMBERS).encode(), chance.choice(found)[0]))
    elif kind == 3 and found:  # the same wherever it stands, as in a whole column
        shape = re.sub(rb"\d", rb"\\d", re.escape(chance.choice(found)[0][:40]))
        return re.sub(shape, lambda _: piece[:30], content)
    elif kind == 4:
        piece, end = chance.randbytes(size := chance.choice((1, 1, 4))), at + size
    elif kind == 5:
        piece = content[at:end] * chance.choice((0, 2, 50))
    elif kind == 6:
        return content[:at] if chance.random() < 0.7 else content[at:]
    elif kind == 7:
        lines = content.splitlines(keepends=True)
        return b"".join(chance.sample(lines, max(len(lines) - 1, 0)))
    return content[:at] + piece + content[end:]


class Hang(BaseException):
    pass


def _give_up(*_: object) -> None:
    raise Hang(f"no answer in {PATIENCE_S} s")


def trials(
    numbers: range, folder: Path, among: list[Seed] | None = None
) -> Iterator[tuple[int, Path, str]]:
    """Each input's number, file and outcome: "read", "refused", or a traceback."""
    signal.signal(signal.SIGVTALRM, _give_up)
    among = among or seeds()
    for number in numbers:
        chance = random.Random(number)
        (seed,) = chance.choices(among, [each.weight for each in among])
        path = folder / f"{number}-{seed.name}"
        path.write_bytes(_damaged(seed.content, chance))
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_S)
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                seed.read(path)
            outcome = "read"
        except InputError as error:
            outcome = "refused" if path.name in str(error) else f"it names no file: {error}"
        except (Exception, Hang):
            outcome = traceback.format_exc(-5)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        yield number, path, outcome
        path.unlink()


def main(count: int = 100_000, first: int = 0, among: list[Seed] | None = None) -> int:
    outcomes: Counter[str] = Counter()
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for number, path, outcome in trials(range(first, first + count), Path(folder), among):
            if outcome not in ("read", "refused"):
                Path(f"fuzz-{path.name}").write_bytes(path.read_bytes())
                print(f"input {number}, {path.name}:\n{outcome}", flush=True)
                outcome = "failed"
            outcomes[outcome] += 1
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{dict(outcomes)} in {time.process_time() - start:.0f} s, with a peak of {peak:.0f} MiB")
    return int(outcomes["failed"] > 0 or peak > MOST_MIB)


if __name__ == "__main__":
    logging.disable()  # a fitted model that is out of range only warns
    sys.exit(main(*map(int, sys.argv[1:])))
