"""The model file: every figure that a driver draws on, each with its origin."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from driver_agent.documents import json_fault, plain_words, read_document
from driver_agent.errors import InputError
from driver_agent.formula import Formula
from driver_agent.ranges import out_of_range
from driver_agent.situations import ATTRIBUTES, Choice, Situation

FORMAT = 1

Origin = Literal["fitted", "published", "assumed"]
Family = Literal["gamma", "normal", "uniform", "lognormal", "weibull"]


class _Part(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class _Parameter(_Part, frozen=True, kw_only=True):
    origin: Origin
    n: int | None = None  # sample size
    note: str = ""


class Distribution(_Parameter, frozen=True, kw_only=True):
    """The value `shift + scale * x`, truncated to `low` and `high`. A negative scale mirrors.

    The parameters of x are (shape, scale) for gamma and weibull, (mean, sd) for normal, the same
    of its logarithm for lognormal, and (from, to) for uniform.
    """

    family: Family
    parameters: tuple[float, float]
    unit: str
    shift: float = 0.0
    scale: float = 1.0
    low: float | None = None
    high: float | None = None
    personal: Annotated[float, Meta(ge=0, le=1)] = 0.0  # share of the variance between drivers
    ks: float | None = None  # Kolmogorov-Smirnov distance to the sample

    def __post_init__(self) -> None:
        first, second = self.parameters
        valid = {
            "normal": second >= 0,
            "lognormal": second >= 0,
            "uniform": first <= second,
        }.get(self.family, first > 0 and second > 0)
        if not valid or not math.isfinite(first + second + self.shift + self.scale):
            raise ValueError(f"{self.parameters} are not parameters of a {self.family}")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("low is above high")


class Regression(_Parameter, frozen=True, kw_only=True):
    """`a x + b` if linear, `a x^b` if a power law."""

    form: Literal["linear", "power"]
    a: float
    b: float
    x_unit: str
    unit: str
    r2: float | None = None

    def __call__(self, x: float) -> float:
        return formula_of(self).at(x)


def formula_of(regression: Regression) -> Formula:
    return Formula(regression.form == "linear", float(regression.a), float(regression.b))


class Constant(_Parameter, frozen=True, kw_only=True):
    """A single figure."""

    value: Annotated[float, Meta(ge=0)]
    unit: str


class Node(_Part, frozen=True, kw_only=True, omit_defaults=True):
    """A leaf, or a test of one attribute.

    A numeric test has the branches "<=" and ">"; a nominal one has a branch per value. `weights`
    are the training cases per choice that reached the node.
    """

    weights: dict[Choice, float]
    attribute: str | None = None
    threshold: float | None = None
    branches: dict[str, "Node"] = {}

    def __post_init__(self) -> None:
        if self.attribute is not None and self.attribute not in ATTRIBUTES:
            raise ValueError(f"no driver knows the attribute {self.attribute!r}")
        if self.threshold is not None and set(self.branches) != {"<=", ">"}:
            raise ValueError('a numeric test needs the branches "<=" and ">"')


class Tree(_Parameter, frozen=True, kw_only=True):
    """Chooses the kind of action in one situation."""

    root: Node
    accuracy: float | None = None  # cross-validated, from 0 to 1


class Model(_Part, frozen=True, kw_only=True):
    """A driver model. `docs/reference/model.md` lists the names of its parameters."""

    format: int = FORMAT
    name: str
    credit: str = ""
    distributions: dict[str, Distribution] = {}
    regressions: dict[str, Regression] = {}
    constants: dict[str, Constant] = {}
    trees: dict[Situation, Tree] = {}

    @property
    def is_fitted(self) -> bool:
        """Whether any parameter came from logs or times, and not all from someone's hand."""
        groups = (self.distributions, self.regressions, self.constants, self.trees)
        return any(each.origin == "fitted" for group in groups for each in group.values())

    def to_json(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self), indent=2) + b"\n"


def load_model(source: str | Path = "published") -> Model:
    """Open a model file, or a model that ships by its name.

    A parameter that the file lacks takes its published value, so old files outlive new parameters.
    One out of range is refused, but only logged in a fitted model: what was stored stays usable.
    """
    model = read_model(source)
    for fault in out_of_range(model):
        if not model.is_fitted:
            raise InputError(f"{source}: {fault}")
        import logging

        logging.getLogger("driver_agent").warning("%s: %s", source, fault)
    return model


def read_model(source: str | Path) -> Model:
    """As `load_model`, whatever the ranges."""
    published = _read(_shipped() / "published.json")
    if source == "published":
        return published
    ships = isinstance(source, str) and source in {path.stem for path in _shipped().glob("*.json")}
    path = _shipped() / f"{source}.json" if ships else Path(source)
    model = _read(path)
    return msgspec.structs.replace(
        model,
        distributions=_overlay(published.distributions, model.distributions, path),
        regressions=_overlay(published.regressions, model.regressions, path),
        constants=_overlay(published.constants, model.constants, path),
        trees=published.trees | model.trees,
    )


def _shipped() -> Path:
    # A wheel holds the folder inside the package; a checkout holds it alongside.
    package = Path(__file__).parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


_KINDS: dict[str, type[_Parameter]] = {
    "distributions": Distribution,
    "regressions": Regression,
    "constants": Constant,
    "trees": Tree,
}


class _Header(Struct):
    format: int


def _read(path: Path) -> Model:
    text = read_document(path)
    try:
        parts = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a driver model: {json_fault(text)}") from error
    found = _convert(parts, _Header, path).format
    if found != FORMAT:
        raise InputError(
            f"{path}: the model has format {found}, and this version reads format {FORMAT}; "
            "upgrade driver-agent"
        )
    # Of a whole model, msgspec would not say which parameter is wrong.
    for part, kind in _KINDS.items():
        parameters = parts.get(part)
        for name, parameter in parameters.items() if isinstance(parameters, dict) else ():
            _convert(parameter, kind, path, f"{part}.{name}")
    return _convert(parts, Model, path)


_P = TypeVar("_P")


def _convert(part: object, kind: type[_P], path: Path, key: str = "") -> _P:
    try:
        return msgspec.convert(part, kind)
    except (msgspec.ValidationError, RecursionError) as error:
        raise InputError(f"{path}: not a driver model: {plain_words(error, key)}") from error


def _overlay(published: Mapping[str, _P], own: Mapping[str, _P], path: Path) -> dict[str, _P]:
    if unknown := sorted(own.keys() - published.keys()):
        raise InputError(f"{path}: unknown parameter {unknown[0]!r}")
    return {**published, **own}
