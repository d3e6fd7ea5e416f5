"""Labour rules, costs and the effort of the search, as a rules file has them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from driver_agent.documents import plain_words
from driver_agent.errors import InputError
from rail_kit.toml_files import check_finite, faults_in, read_toml

Minutes = Annotated[int, Meta(ge=0, le=1440)]
SomeMinutes = Annotated[int, Meta(ge=1, le=1440)]
Weight = Annotated[float, Meta(ge=0, le=1e6)]
Factor = Annotated[float, Meta(ge=0, le=1000)]


class _Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class Labour(_Table, frozen=True, kw_only=True):
    change_min: SomeMinutes = 10
    turn_min: Minutes = 0  # onto the train's own return trip
    break_min: SomeMinutes = 30
    work_min: SomeMinutes = 330  # before the meal break, and after it
    longest_min: SomeMinutes = 570
    mean_min: SomeMinutes = 480  # of a base's generated duties
    overtime_min: Minutes = 60
    hit_overtime_min: Minutes = 120
    notice_min: Minutes = 5
    sign_on_min: Minutes = 0
    sign_off_min: Minutes = 0
    taxi_call_min: SomeMinutes = 10
    taxi_factor: Annotated[float, Meta(gt=0, le=10)] = 1.5  # times the fastest way by rail
    standby_share: Annotated[float, Meta(ge=0, le=1)] = 0.08


class Costs(_Table, frozen=True, kw_only=True):
    overtime_minute: Weight = 2.0
    meal_break: Weight = 30.0
    standby: Weight = 50.0
    member: Weight = 25.0
    taxi: Weight = 1000.0
    uncovered: Annotated[float, Meta(gt=0, le=1e6)] = 10_000.0


class Search(_Table, frozen=True, kw_only=True):
    """Effort is counted and never timed, so that every machine gives the same plan."""

    announcements: Annotated[int, Meta(ge=1, le=1_000_000)] = 150  # for one conflict
    rounds: Annotated[int, Meta(ge=1, le=1_000_000)] = 200  # of column generation, in `best`
    plain: bool = False  # the exchange of the paper, with nothing added
    horizon_min: SomeMinutes | None = None


class Person(_Table, frozen=True, kw_only=True):
    """What sets one duty's driver apart. The factors multiply the costs of the same name."""

    knows: frozenset[str] | None = None
    available: bool = True
    overtime_factor: Factor = 1.0
    meal_break_factor: Factor = 1.0
    standby_factor: Factor = 1.0
    member_factor: Factor = 1.0


class CrewRules(_Table, frozen=True, kw_only=True):
    """A rules file. `docs/reference/crews.md` explains the keys."""

    relief: frozenset[str] | None = None
    bases: frozenset[str] | None = None
    other_trains_driven: bool = False
    labour: Labour = Labour()
    costs: Costs = Costs()
    search: Search = Search()
    drivers: dict[str, Person] = {}


RulesSource = CrewRules | Mapping[str, Any] | str | Path | None


def open_rules(source: RulesSource) -> CrewRules:
    """From a file, or from the tables and keys that one would hold."""
    if isinstance(source, CrewRules):
        return source
    if isinstance(source, str | Path):
        tables = read_toml(source)
        with faults_in(source):
            return open_rules(tables)
    try:
        rules = msgspec.convert(source or {}, CrewRules)
    except msgspec.ValidationError as error:
        check_finite(source)
        raise InputError(plain_words(error, "")) from error
    if rules.labour.break_min < rules.labour.change_min:
        raise InputError("labour.break_min: a break cannot be shorter than a change of train")
    if rules.bases is not None and not rules.bases:
        raise InputError("bases: name at least one, or leave the key out")
    return rules
