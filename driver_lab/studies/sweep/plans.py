"""The sweep file, and the variants that lists of values add to it."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import msgspec

from driver_agent.documents import plain_words
from driver_agent.errors import InputError
from driver_lab.studies.sweep.variants import Changes
from rail_kit.limits import VARIANTS, at_most
from rail_kit.toml_files import check_format, faults_in, read_toml

FORMAT = 1
REPLICATIONS = 20


class _File(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    scenario: str
    variants: Annotated[list[dict[str, Any]], msgspec.Meta(min_length=1)]
    question: str = ""
    replications: Annotated[int, msgspec.Meta(ge=1)] = REPLICATIONS
    common: dict[str, Any] = {}


@dataclass(frozen=True)
class Plan:
    scenario: Path
    variants: dict[str, Changes] = field(default_factory=dict)
    question: str = ""
    replications: int = REPLICATIONS


def read_plan(path: Path) -> Plan:
    """A sweep file; or a scenario, which is a plan without variants."""
    tables = read_toml(path)
    if "variants" not in tables and "scenario" not in tables:
        return Plan(path)
    with faults_in(path):
        check_format(tables, "sweep file", FORMAT)
        try:
            file = msgspec.convert(tables, _File)
        except msgspec.ValidationError as error:
            raise InputError(plain_words(error)) from error
    variants: dict[str, Changes] = {}
    for index, table in enumerate(file.variants):
        name = table.pop("name", None)
        if not isinstance(name, str) or not name or name in variants:
            raise InputError(f"{path}: variants[{index}] needs a name of its own")
        changes = dict([*_flat(file.common), *_flat(table)])
        if (beside := path.parent / str(changes.get("model", ""))).is_file():
            changes["model"] = str(beside)
        variants[name] = changes
    return Plan(path.parent / file.scenario, variants, file.question, file.replications)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key as nested tables. A setting is replaced whole, even if a table."""
    for key, value in table.items():
        if isinstance(value, dict) and not f"{prefix}{key}".startswith("settings."):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def crossed(
    variants: Mapping[str, Changes], values: Mapping[str, Sequence[Any]]
) -> dict[str, Changes]:
    """Each variant with every combination of the values, named after what differs."""
    at_most(max(len(variants), 1) * math.prod(map(len, values.values())), VARIANTS, "variants")
    short = {key: key.rpartition(".")[2] for key in values}
    if len(set(short.values())) < len(short):
        short = {key: key for key in values}
    found: dict[str, Changes] = {}
    for (name, changes), *chosen in product((variants or {"": {}}).items(), *values.values()):
        added = dict(zip(values, chosen, strict=True))
        words = [
            f"{short[key]} {value}" if "." in key else str(value)
            for key, value in added.items()
            if len(values[key]) > 1
        ]
        merged = {**changes, **added}
        found[", ".join(filter(None, [name, *words])) or str(merged.get("driver", "agent"))] = (
            merged
        )
    return found


def parse_values(text: str) -> tuple[str, list[Any]]:
    """KEY=VALUE,VALUE with values as TOML writes them; plain words need no quotes."""
    key, _, listed = (part.strip() for part in text.partition("="))
    if not key or not listed.strip(", "):
        raise InputError(f"--vary {text!r} is not of the form KEY=VALUE,VALUE")
    try:
        return key, list(tomllib.loads(f"values = [{listed}]")["values"])
    except tomllib.TOMLDecodeError:
        return key, [word.strip() for word in listed.split(",")]
