"""Lists what users' programs can rely on, a promise a line.

python tests/pinned/surface.py > tests/pinned/surface.txt
"""

import dataclasses
import importlib
import inspect
from enum import EnumType
from typing import Literal, get_args, get_origin, get_type_hints

import msgspec
from typer.main import get_command

from driver_agent import DRIVERS, PRESETS, Run, load_model
from driver_lab.cli import app

MODULES = (
    "driver_agent",
    "driver_agent.messages",
    "fitting",
    "driver_lab",
    "driver_lab.report",
    "driver_lab.synthetic",
    "driver_lab.hosts.sumo",
    "driver_lab.scenario",
    "driver_lab.stock",
)


def promises():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield from _of(f"{module.__name__}.{name}", getattr(module, name))
    callbacks = {each.name: each.callback for each in app.registered_commands}
    for name, command in get_command(app).commands.items():
        needed = [each.opts[0] for each in command.params if each.required]
        yield " ".join(["driver-agent", name, *needed])
        yield from (f"driver-agent {name} [{p.opts[0]}]" for p in command.params if not p.required)
        for each in command.params:
            yield from (f"driver-agent {name} [{flag}]" for flag in each.secondary_opts)
            for choice in _choices(get_type_hints(callbacks[name])[each.name]):
                yield f"driver-agent {name} [{each.opts[0]} {choice}]"
    yield from (f"driver {name}" for name in DRIVERS)
    yield from (f"preset {name}" for name in PRESETS)
    model = load_model()
    for table in (model.distributions, model.regressions, model.constants, model.trees):
        yield from (f"parameter {name}" for name in table)


def _choices(kind):
    if isinstance(kind, EnumType):
        return [each.value for each in kind]
    return get_args(kind) if get_origin(kind) is Literal else ()


def _of(name, thing):
    if inspect.isfunction(thing):
        yield from _calls(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        yield from _members(name, thing)
    else:
        yield name


def _members(name, kind):
    is_result = dataclasses.is_dataclass(kind) and not name.endswith("Options")
    if not is_result and kind is not Run:  # users are handed these, and never build one
        yield from _calls(name, kind)
    if issubclass(kind, msgspec.Struct):
        return
    for member, value in (inspect.get_annotations(kind) | vars(kind)).items():
        if not member.startswith(("_", "set_")):
            yield from _of(f"{name}.{member}", value if inspect.isfunction(value) else None)


def _calls(name, function):
    """What a call must pass stands on one line, so that one more such argument is a break too."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    yield f"{name}({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, each in enumerate(parameters, 1):
        if each.default is not each.empty:
            yield f"{name}({each.name}=)" + f" in place {place}" * (each.kind != each.KEYWORD_ONLY)


if __name__ == "__main__":
    print(*promises(), sep="\n")
