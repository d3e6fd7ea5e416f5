"""A variant is a few keys with values, which change the driver, its model or the scenario."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from driver_agent import Hub, InputError, Model, Settings, load_model
from driver_agent.settings import preset
from rail_sim.replications.simulation import open_sound
from rail_sim.scenario.format import AnyScenario, scenario_from

Changes = Mapping[str, Any]

_NAMED = ("driver", "preset", "model")
_PARTS = ("settings", "model", "scenario")
_Part = TypeVar("_Part", Settings, Model)


@dataclass(frozen=True)
class Variant:
    scenario: AnyScenario
    model: Model
    driver: str
    settings: Settings


def make_variant(changes: Changes, scenario: AnyScenario, model: Model) -> Variant:
    """Refuses now whatever would otherwise fail after the variants before it have run."""
    for key, value in changes.items():
        if key in _NAMED and not isinstance(value, str | Path):
            raise InputError(f"{key} must be a name, not {value!r}")
        if key not in _NAMED and not key.startswith(tuple(f"{part}." for part in _PARTS)):
            raise InputError(
                f"unknown key {key!r}; a key is driver, preset or model, "
                "or begins with settings., model. or scenario."
            )
    settings = preset(changes["preset"]) if "preset" in changes else Settings()
    model = load_model(changes["model"]) if "model" in changes else model
    variant = Variant(
        open_sound(scenario_from(_changed(scenario, "scenario", changes))),
        _convert(_changed(model, "model", changes), Model),
        changes.get("driver", "agent"),
        _convert(_changed(settings, "settings", changes), Settings),
    )
    Hub(variant.model, driver=variant.driver, settings=variant.settings)
    return variant


def describe(changes: Changes) -> str:
    return "; ".join(f"{key} = {value}" for key, value in changes.items()) or "nothing"


def _changed(whole: object, part: str, changes: Changes) -> dict[str, Any]:
    tables: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(whole))
    for key, value in changes.items():
        first, *path = key.split(".")
        if first == part and path:
            # A scenario leaves out the tables that hold only defaults; a model has all of its own.
            _put(
                tables,
                path,
                value.item() if hasattr(value, "item") else value,
                key,
                part != "model",
            )
    return tables


def _put(holder: Any, path: list[str], value: Any, key: str, may_add: bool) -> None:
    step, rest = path[0], path[1:]
    for place in _places(holder, step, key, may_add):
        if not rest:
            holder[place] = copy.deepcopy(value)
            continue
        if isinstance(holder, dict) and holder.get(place) is None:
            holder[place] = {}
        _put(holder[place], rest, value, key, may_add)


def _places(holder: Any, step: str, key: str, may_add: bool) -> list[Any]:
    """In a list, a step is an item's number from 0, its name, or * for all."""
    if isinstance(holder, dict):
        if step == "*":
            return list(holder)
        if step in holder or may_add:
            return [step]
        raise InputError(f"{key}: there is no {step!r}; choose from {', '.join(holder)}")
    if not isinstance(holder, list):
        raise InputError(f"{key}: what stands before {step!r} is a single value")
    names = [item.get("name") if isinstance(item, dict) else None for item in holder]
    found = [at for at, name in enumerate(names) if step in ("*", name)]
    found = found or [at for at in range(len(holder)) if step == str(at)]
    if not found:
        raise InputError(
            f"{key}: no item of the list is {step!r}; give a name, a number from 0, or *"
        )
    return found


def _convert(tables: dict[str, Any], kind: type[_Part]) -> _Part:
    try:
        return msgspec.convert(tables, kind)
    except msgspec.ValidationError as error:
        reason = str(error).replace("Object contains unknown field", "unknown key")
        raise InputError(f"{kind.__name__.lower()}: {reason.replace('`$.', '`')}") from error
