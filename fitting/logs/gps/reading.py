"""Reads many logs, and accounts for every fix in them."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from driver_agent.errors import InputError
from fitting.logs.files import find_logs, is_matrics, log_stem, own_parts
from fitting.logs.gps.assembly import ADDED, rides_of
from fitting.logs.gps.cleaning.legs import legs_of
from fitting.logs.gps.cleaning.screening import LEAST_FIXES, TOP_SPEED, screen
from fitting.logs.gps.formats import format_of
from fitting.logs.gps.formats.table import OFTEN_NO_LOG
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.raw import Cause, RawLog, Tally
from fitting.logs.gps.twins import twins
from fitting.places.alignment import align
from fitting.places.chart import is_charted
from fitting.places.parts import trips_of
from fitting.rides import REST_SPEED, Ride
from rail_kit.archives import archive_around
from rail_kit.earth import steps, to_points
from rail_kit.inputs import Paths
from rail_kit.parallel import Progress, each
from rail_kit.tables.table import OtherTableError

_COLUMNS = [
    "time_s",
    "distance_m",
    "speed_ms",
    "acceleration_ms2",
    "latitude",
    "longitude",
    "red_m",
    "height_m",
]
_SAMPLE = 200_000  # fixes
_GPS_EPOCH = 315_964_800.0  # 6 January 1980
_ROLLOVER = 1024 * 7 * 86_400.0  # s
_ADVICE: dict[str, str] = {
    Cause.INACCURATE: "; the logger itself puts their error above max_error_m",
    Cause.REPEATED: "; do its times lack their seconds?",
    Cause.OFF_TRAIN: "; a ride must move faster than a walk, with a fix every half minute or so",
}


@dataclass(frozen=True)
class LogAccount:
    """What became of one file: every fix read is kept, or dropped for one cause."""

    log: str
    format: str
    fixes_read: int
    fixes_kept: int
    dropped: dict[str, int]
    rides: int
    notes: tuple[str, ...] = ()
    path: Path | None = None


_Log = tuple[list[Ride], LogAccount]


@dataclass(frozen=True)
class Reading:
    """`skipped` has a message for each file that gave no ride or is a copy, with the reason."""

    rides: list[Ride]
    logs: list[LogAccount]
    skipped: list[str]


def read_rides(
    paths: Paths,
    *,
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Reading:
    """The rides in GPS files and folders of them. MATRICS logs among them are passed over.

    A file without a ride is skipped, unless `strict` is set or no other has one.
    """
    found = find_logs(paths)
    files = [path for path in found if not is_matrics(path)]
    if not files:
        raise InputError(f"{found[0]}: it is a MATRICS log, and this needs GPS logs")
    work = partial(_read_or_refuse, options=options or GpsOptions())
    named = list(zip(files, short_names(files), strict=True))
    results = list(each(work, named, label="Reading GPS logs", jobs=jobs, progress=progress))
    refusals = [result for result in results if isinstance(result, InputError)]
    for path, result in zip(files, results, strict=True) if strict else ():
        if isinstance(result, InputError) and not _is_bystander(path, result):
            raise result
    if len(refusals) == len(files):
        others = f" (nor does any other of the {len(files)} files give a ride)" * (len(files) > 1)
        raise InputError(f"{refusals[0]}{others}")
    logs = [result for result in results if not isinstance(result, InputError)]
    return _each_ride_once(_aligned(logs), [str(refusal) for refusal in refusals])


def _is_bystander(path: Path, refusal: InputError) -> bool:
    """Notes in a workbook, a result in JSON, or another sensor's table in an app's export."""
    plain = archive_around(path) is None and path.suffix.lower() not in OFTEN_NO_LOG
    return isinstance(refusal, OtherTableError) and not plain


def _aligned(logs: list[_Log]) -> list[_Log]:
    """With the rides of recorders laid on the lines that they share."""
    places = iter(align([ride for rides, _ in logs for ride in rides if is_charted(ride)]))
    result = []
    for rides, account in logs:
        placed = [next(places) if is_charted(ride) else (ride, "") for ride in rides]
        notes = dict.fromkeys((*account.notes, *(doubt for _, doubt in placed if doubt)))
        result.append(([ride for ride, _ in placed], replace(account, notes=tuple(notes))))
    return result


def _each_ride_once(logs: list[_Log], skipped: list[str]) -> Reading:
    owned = [(ride, account) for rides, account in logs for ride in rides]
    repeats = twins([ride for ride, _ in owned])
    reading, numbers = Reading([], [], skipped), count()
    for rides, account in logs:
        sources = []
        for ride in rides:
            other, rest = repeats.get(next(numbers), (None, ride))
            reading.rides.extend([rest] if rest else [])
            if other is not None:
                sources.append(owned[other][1].path)
                account = _less_a_twin(account, ride, rest, owned[other][0])
        if account.rides:
            reading.logs.append(account)
        else:
            skipped.append(f"{account.path}: it holds the same rides as {sources[0]}")
    return reading


def _less_a_twin(account: LogAccount, ride: Ride, rest: Ride | None, other: Ride) -> LogAccount:
    def logged(part: Ride | None) -> int:
        return int(part.fixes["speed_ms"].ne(REST_SPEED).sum()) if part else 0

    lost = min(logged(ride) - logged(rest), account.fixes_kept)
    outcome = "what both saw counts once" if rest else "it is left out"
    return replace(
        account,
        fixes_kept=account.fixes_kept - lost,
        dropped=dict(Counter(account.dropped) + Counter({Cause.TWIN.value: lost})),
        rides=account.rides - (rest is None),
        notes=(*account.notes, f"{ride.name} is the same ride as {other.name}, so {outcome}"),
    )


def short_names(files: Sequence[Path]) -> list[str]:
    """The stem, or where two files share one, as much of the path as tells them apart."""
    stems = [log_stem(path) for path in files]
    uses = Counter(stems)
    own = own_parts([path.absolute() for path in files])
    return [stem if uses[stem] == 1 else name for stem, name in zip(stems, own, strict=True)]


def _read_or_refuse(
    file: tuple[Path, str], options: GpsOptions
) -> tuple[list[Ride], LogAccount] | InputError:
    try:
        return _read(*file, options)
    except InputError as error:
        return error


def _read(path: Path, log: str, options: GpsOptions) -> tuple[list[Ride], LogAccount]:
    tally = Tally()
    raw = format_of(path).read(path, options, tally)
    _note_a_rollover(raw, tally)
    _refuse_a_fleet(raw, path)
    read = len(raw.fixes) + tally.dropped.total()
    whole = _rides(raw, log, options, tally)
    rides = _numbered([part for r in whole for part in (trips_of(r) if is_charted(r) else [r])])
    dropped = {cause.value: tally.dropped[cause] for cause in Cause if cause in tally.dropped}
    if not rides:
        causes = ", ".join(f"{cause}: {number}" for cause, number in dropped.items())
        advice = _ADVICE.get(tally.dropped.most_common(1)[0][0], "")
        raise InputError(f"{path}: no train ride shows in its {read} fixes ({causes}){advice}")
    kept = read - tally.dropped.total()
    notes = tuple(tally.notes)
    return rides, LogAccount(log, raw.format, read, kept, dropped, len(rides), notes, path)


def _note_a_rollover(raw: RawLog, tally: Tally) -> None:
    """GPS counts its weeks up to 1,024, and an old receiver then starts again."""
    usual = raw.fixes["time_s"].dropna().median()
    if _GPS_EPOCH <= usual <= time.time() - _ROLLOVER:
        logged, true = (
            f"{pd.Timestamp(at, unit='s'):%Y-%m-%d}" for at in (usual, usual + _ROLLOVER)
        )
        tally.note(
            f"its date is {logged}; if the receiver missed a GPS week rollover, that is really "
            f"{true}. Driving times are the same either way"
        )


def _refuse_a_fleet(raw: RawLog, path: Path) -> None:
    """Cleaning would pick one vehicle out of several, or hop between them, and say nothing."""
    fixes = raw.fixes[["ride", "driver", "time_s", "latitude", "longitude"]]
    fixes = fixes[fixes["latitude"].abs().between(1e-9, 90)]
    fixes = fixes[fixes["longitude"].abs().le(180) & fixes["time_s"].notna()]
    fixes = fixes.sort_values(["ride", "driver", "time_s"], kind="stable")[:_SAMPLE]
    gaps = np.diff(fixes["time_s"])
    leaps = steps(to_points(fixes["latitude"], fixes["longitude"])) > 300 + TOP_SPEED * gaps
    if (leaps & (gaps >= 0)).sum() > max(0.1 * len(fixes), 20) and (fixes["time_s"] % 60).any():
        raise InputError(
            f"{path}: it is in several places at once, as a fleet is; "
            "name the column that tells the vehicles apart with --column vehicle=NAME"
        )


def _rides(raw: RawLog, log: str, options: GpsOptions, tally: Tally) -> Iterator[Ride]:
    # A column with another name in every row would otherwise cost a screening for each.
    sizes = raw.fixes.groupby(["ride", "driver"], sort=False)["time_s"].transform("size")
    enough = tally.drop(raw.fixes, (sizes < LEAST_FIXES).to_numpy(), Cause.OFF_TRAIN)
    for (label, driver), fixes in enough.groupby(["ride", "driver"], sort=False):
        dropped_before = tally.dropped.total()
        kept: set[int] = set()
        slow: set[int] = set()
        tracks = screen(fixes, options, tally, zoned=raw.zoned)
        for leg in (leg for track in tracks for leg in legs_of(track, tally)):
            for frame, stops in rides_of(leg, options):
                fast = (frame["speed_ms"] >= options.min_speed_ms) | (frame.index == ADDED)
                if fast.sum() >= 2:
                    kept.update(frame.index[fast])
                    slow.update(frame.index[~fast])
                    yield Ride(label or log, log, driver or None, _tidy(frame[fast]), stops)
        tally.count(Cause.SLOW, len(slow - kept))
        accounted = tally.dropped.total() - dropped_before + len(kept - {ADDED})
        tally.count(Cause.OFF_TRAIN, len(fixes) - accounted)


def _tidy(fixes: pd.DataFrame) -> pd.DataFrame:
    return fixes[_COLUMNS].reset_index(drop=True)


def _numbered(rides: list[Ride]) -> list[Ride]:
    """Rides of one name in one log become "name #1", "name #2" and so on."""
    uses = Counter(ride.name for ride in rides)
    seen: Counter[str] = Counter()
    for index, ride in enumerate(rides):
        seen[ride.name] += 1
        if uses[ride.name] > 1:
            rides[index] = replace(ride, name=f"{ride.name} #{seen[ride.name]}")
    return rides
