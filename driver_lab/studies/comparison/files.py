"""Names the simulated tables that are given as paths, and finds what made them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from driver_agent.errors import InputError
from rail_kit.phrases import listed


class _Summary(msgspec.Struct):
    driver: str
    model: str
    seed: int


def named_tables(paths: Sequence[Path]) -> dict[str, Path]:
    """By stem; where stems are the same, by folder. A folder stands for its driving_times.csv."""
    files = [path / "driving_times.csv" if path.is_dir() else path for path in paths]
    whole = [file.absolute() for file in files]
    for at, file in enumerate(whole):
        if file in whole[:at]:
            raise InputError(f"{files[at]}: it is given twice")
    stems = [
        file.parent.name if path.is_dir() else file.stem
        for path, file in zip(paths, whole, strict=True)
    ]
    names = _unless_repeated(stems, [file.parent.name for file in whole])
    names = _unless_repeated(names, [str(file) for file in files])
    return {
        name.encode(errors="replace").decode(): at for name, at in zip(names, files, strict=True)
    }


def _unless_repeated(names: list[str], others: list[str]) -> list[str]:
    return [
        other if names.count(name) > 1 else name for name, other in zip(names, others, strict=True)
    ]


def provenance(files: Iterable[Path]) -> dict[str, str]:
    """The driver, model and seed, from the summary.json that `simulate` wrote beside each table."""
    summaries = [_summary(file) for file in files]
    facts = {}
    for key in _Summary.__struct_fields__:
        values = [str(getattr(each, key, "not recorded")) for each in summaries]
        facts[key.capitalize()] = listed(values if len(set(values)) > 1 else values[:1])
    return facts


def _summary(file: Path) -> _Summary | None:
    if file.name != "driving_times.csv":
        return None
    try:
        return msgspec.json.decode(file.with_name("summary.json").read_bytes(), type=_Summary)
    except (OSError, msgspec.DecodeError):
        return None
