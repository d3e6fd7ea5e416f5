"""A driver model: every parameter with its origin, and the fits not to lean on."""

from collections import Counter
from collections.abc import Iterator

from driver_agent import Hub, InputError
from driver_agent.model import Distribution, Model, Node, Regression, Tree
from driver_agent.ranges import out_of_range
from driver_lab.studies.calibration.dials import CALIBRATED
from driver_lab.studies.inspection.findings import Inspection, Table, figure

# Rules of thumb for when a fit deserves a second look.
_FEW = 20
_FAR = 0.2  # Kolmogorov-Smirnov distance
_WEAK = 0.3  # R2


def inspect_model(model: Model) -> Inspection:
    parts = [*model.distributions.values(), *model.regressions.values()]
    origins = Counter(
        each.origin for each in [*parts, *model.constants.values(), *model.trees.values()]
    )
    counts = ", ".join(f"{origins[each]} {each}" for each in ("fitted", "published", "assumed"))
    summary = [f"Model {model.name}, format {model.format}. Parameters: {counts}.", model.credit]
    tables = [*_tables(model), *(_tree(name, tree) for name, tree in model.trees.items())]
    inspection = Inspection([line for line in summary if line], tables, list(_warnings(model)))
    if model.is_fitted:
        inspection.warnings += out_of_range(model)
    else:
        inspection.error = ". ".join(out_of_range(model)) or None
    try:
        Hub(model)
    except InputError as error:
        inspection.error = str(error)
    return inspection


def _tables(model: Model) -> Iterator[Table]:
    header = ("Name", "Origin", "Value", "Unit", "n")
    rows = [_row(name, each) for name, each in model.distributions.items()]
    yield Table("Distributions", (*header, "KS"), rows, names=4)
    rows = [_row(name, each) for name, each in model.regressions.items()]
    yield Table("Regressions", (*header, "R2"), rows, names=4)
    yield Table(
        "Constants",
        ("Name", "Origin", "Unit", "Value", "n"),
        [
            (name, each.origin, each.unit, figure(each.value), figure(each.n, "d"))
            for name, each in model.constants.items()
        ],
        names=3,
    )


def _row(name: str, each: Distribution | Regression) -> tuple[str, ...]:
    if isinstance(each, Distribution):
        value, fit = _distribution(each), each.ks
    else:
        value, fit = _regression(each), each.r2
    return name, each.origin, value, each.unit, figure(each.n, "d"), figure(fit, ".3f")


def _distribution(each: Distribution) -> str:
    text = f"{each.family}({figure(each.parameters[0])}, {figure(each.parameters[1])})"
    if abs(each.scale) != 1.0:
        text = f"{figure(abs(each.scale))} * {text}"
    if each.shift or each.scale < 0.0:
        text = f"{figure(each.shift)} {'-' if each.scale < 0.0 else '+'} {text}"
    bounds = (("from", each.low), ("to" if each.low is not None else "up to", each.high))
    said = " ".join(f"{word} {figure(bound)}" for word, bound in bounds if bound is not None)
    return f"{text}, {said}" if said else text


def _regression(each: Regression) -> str:
    rest = f"^{figure(each.b)}"
    if each.form == "linear":
        rest = f" {'-' if each.b < 0.0 else '+'} {figure(abs(each.b))}"
    return f"{figure(each.a)} x{rest}, x in {each.x_unit}"


def _tree(name: str, tree: Tree) -> Table:
    facts: list[str] = [tree.origin]
    facts += [] if tree.n is None else [f"{tree.n} cases"]
    facts += [] if tree.accuracy is None else [f"accuracy {tree.accuracy:.1%}"]
    title = f"Tree {name} ({', '.join(facts)})"
    return Table(title, ("Test", "Likeliest choice", "Cases"), list(_branches(tree.root, 0)), 2)


def _branches(node: Node, depth: int) -> Iterator[tuple[str, ...]]:
    if depth == 0 and not node.branches:
        yield ("always", *_choice(node))
    for outcome, branch in node.branches.items():
        test = f"= {outcome}" if node.threshold is None else f"{outcome} {figure(node.threshold)}"
        choice = ("", "") if branch.branches else _choice(branch)
        yield (f"{'| ' * depth}{node.attribute} {test}", *choice)
        yield from _branches(branch, depth + 1)


def _choice(leaf: Node) -> tuple[str, str]:
    cases = sum(leaf.weights.values())
    if cases <= 0.0:
        return "as the test above", "0"
    choice, weight = max(leaf.weights.items(), key=lambda pair: pair[1])
    return f"{choice} ({weight / cases:.0%})", f"{cases:.0f}"


def _warnings(model: Model) -> Iterator[str]:
    if CALIBRATED in model.distributions["pace_share"].note:
        yield "it was calibrated by its pace, which no longer sets a driving time; fit it again"
    for group in (model.distributions, model.regressions, model.constants, model.trees):
        for name, each in group.items():
            if each.origin != "fitted":
                continue
            if each.n is not None and each.n < _FEW:
                yield f"{name} rests on a sample of only {each.n}"
            elif isinstance(each, Distribution) and (each.ks or 0.0) > _FAR:
                yield f"{name} fits its sample poorly (KS distance {each.ks:.2f})"
            elif isinstance(each, Regression) and each.r2 is not None and each.r2 < _WEAK:
                yield f"{name} explains little of its sample (R2 {each.r2:.2f})"
