"""Reduces MATRICS logs, each in its worker, to the little that a fit needs of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from driver_agent.errors import InputError
from driver_agent.situations import Situation
from fitting.decisions import decision_tables, reaction_samples
from fitting.distributions.sample import Value, seen, source_of
from fitting.fit import Measured, measure
from fitting.logs.gps import LogAccount
from fitting.logs.matrics import MatricsLog, read_matrics, runs_of
from rail_kit.parallel import Progress, each


class _Reduced(NamedTuple):
    account: LogAccount
    fingerprint: bytes
    measured: list[Measured]
    tables: dict[Situation, pd.DataFrame]
    reactions: dict[str, list[Value]]


@dataclass
class MatricsReading:
    """`skipped` has a message for each broken log or copy. `idle` names those without a run."""

    logs: list[LogAccount] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    idle: list[str] = field(default_factory=list)
    measured: list[Measured] = field(default_factory=list)
    tables: list[dict[Situation, pd.DataFrame]] = field(default_factory=list)
    reactions: dict[str, list[Value]] = field(default_factory=dict)


def reduce_logs(
    paths: Sequence[Path], *, strict: bool = False, jobs: int = 1, progress: Progress | None = None
) -> MatricsReading:
    """A broken log is skipped, unless `strict` is set."""
    reading = MatricsReading()
    known: dict[bytes, Path] = {}
    if not paths:
        return reading
    results = each(_reduce, paths, label="Reading MATRICS logs", jobs=jobs, progress=progress)
    for result, path in zip(results, paths, strict=True):
        if isinstance(result, InputError):
            if strict:
                raise result
            reading.skipped.append(str(result))
            continue
        if (twin := known.setdefault(result.fingerprint, path)) != path:
            # A copy would count twice, and let a tree be scored on a ride that it has seen.
            reading.skipped.append(f"{path}: it holds the same ride as {twin}")
            continue
        if not result.measured:
            reading.idle.append(result.account.log)
        reading.logs.append(result.account)
        reading.measured += result.measured
        reading.tables.append(result.tables)
        for name, values in result.reactions.items():
            reading.reactions.setdefault(name, []).extend(values)
    return reading


def _reduce(path: Path) -> _Reduced | InputError:
    try:
        log = read_matrics(path)
    except InputError as error:
        return error
    source = source_of(str(log.path), log.name, log.driver)
    return _Reduced(
        _account(log),
        sha256(log.states[["time_s", "position_m", "speed_ms"]].to_numpy().tobytes()).digest(),
        [measure(run) for run in runs_of(log)],
        decision_tables(log),
        {
            name: [seen(source, value) for value in values]
            for name, values in reaction_samples(log).items()
        },
    )


def _account(log: MatricsLog) -> LogAccount:
    dropped = {**log.dropped, **{f"unknown element {name}": n for name, n in log.unknown.items()}}
    notes = [*log.inferred]
    if log.out_of_order:
        notes.append(f"Entries put back in order: {log.out_of_order}.")
    kept = len(log.states)
    read = kept + sum(dropped.values())
    return LogAccount(log.name, "MATRICS", read, kept, dropped, 1, tuple(notes), log.path)
