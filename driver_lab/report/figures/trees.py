"""A model's tree as a picture and as rules."""

from collections.abc import Iterator
from itertools import count

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from driver_agent.model import Node, Tree
from driver_agent.situations import Choice
from driver_lab.report.figures.style import CARD, INK, MUTED, PALETTE, label, plot_style

_UNITS = {"kmh": "km/h", "m": "m", "s": "s"}
_WORDS = {"atp": "ATP", "uzi": "UZI", "due": "DUE"}
_COLOURS: dict[Choice, str] = {
    "traction": PALETTE[2],
    "coast": PALETTE[0],
    "brake": PALETTE[5],
    "nothing": MUTED,
}
_MOST_ROWS = 40
_ROW, _INDENT, _BAR, _LETTER = 0.24, 0.2, 0.9, 0.068  # inches

Row = tuple[int, str, Node]  # depth, the condition that leads to the node, and the node


def rules(tree: Tree) -> list[str]:
    """A sentence for each leaf that a driver can reach, such as "If ...: brake (90 of 96)"."""
    return list(_rules(tree.root, {}))


def _rules(node: Node, conditions: dict[tuple[str, str], str]) -> Iterator[str]:
    """A later bound on an attribute is the tighter one, and takes the place of the earlier."""
    if node.attribute is None:
        start = f"If {' and '.join(conditions.values())}" if conditions else "Always"
        yield f"{start}: {_outcome(node)}"
        return
    for key, branch in _reachable(node):
        yield from _rules(branch, conditions | {(node.attribute, key): _condition(node, key)})


def _reachable(node: Node) -> list[tuple[str, Node]]:
    branches = node.branches.items() if node.attribute else ()
    return [(key, branch) for key, branch in branches if any(branch.weights.values())]


def _condition(node: Node, key: str) -> str:
    words = [_WORDS.get(word, word) for word in str(node.attribute).split("_")]
    unit = f" {_UNITS[words.pop()]}" if words[-1] in _UNITS else ""
    if node.threshold is None:
        return f"{' '.join(words)} is {label(key.replace('_', ' '))}"
    return f"{' '.join(words)} {'≤' if key == '<=' else '>'} {round(node.threshold, 2):zg}{unit}"


def _outcome(node: Node) -> str:
    """Where most did nothing, it adds what the others did, which is what a driver goes by."""
    ranked = sorted((c for c in _COLOURS if node.weights.get(c)), key=lambda c: -node.weights[c])
    if not ranked:
        return "no cases"
    best, total = ranked[0], sum(node.weights.values())
    if total <= 1.0:
        return best
    others = [choice for choice in ranked[1:] if choice != "brake"]
    otherwise = f", else {others[0]}" if best == "nothing" and others else ""
    return f"{best} ({node.weights[best]:,.0f} of {total:,.0f}){otherwise}"


@plot_style()
def plot_tree(tree: Tree) -> Figure:
    """An outline with a row per branch and a bar of its choices. A large tree is cut at a depth."""
    rows = list(_rows(tree.root, "all cases", 0))
    deepest = max(depth for depth, _, _ in rows)
    shown = next(
        d for d in count(deepest, -1) if sum(row[0] <= d for row in rows) <= _MOST_ROWS or d == 1
    )
    rows = [row for row in rows if row[0] <= shown]
    texts = [_text(row, shown) for row in rows]
    needed = max(
        _INDENT * row[0] + _LETTER * len(text) for row, text in zip(rows, texts, strict=True)
    )
    width, height = max(needed + _BAR + 0.3, CARD), _ROW * (len(rows) + 1.6)
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(len(rows) + 0.9, -0.7))
    axes.set_axis_off()
    parents: dict[int, int] = {}
    for index, ((depth, _, node), text) in enumerate(zip(rows, texts, strict=True)):
        parents[depth], x = index, _BAR + 0.15 + _INDENT * depth
        if depth:
            stem, top = x - 0.75 * _INDENT, parents[depth - 1] + 0.4
            axes.plot([stem, stem, x - 0.04], [top, index, index], color=MUTED, linewidth=0.6)
        is_leaf = node.attribute is None
        axes.text(x, index, text, va="center", color=INK if is_leaf else MUTED)
        _draw_shares(axes, node, index, 1.0 if is_leaf or depth == shown else 0.45)
    _draw_key(axes, tree.root, len(rows) + 0.3)
    return figure


def _rows(node: Node, condition: str, depth: int) -> Iterator[Row]:
    yield depth, condition, node
    for key, branch in _reachable(node):
        yield from _rows(branch, _condition(node, key), depth + 1)


def _text(row: Row, shown: int) -> str:
    depth, condition, node = row
    if node.attribute is None:
        return f"{condition}: {_outcome(node)}"
    hidden = sum(1 for _ in _rules(node, {})) if depth == shown else 0
    return f"{condition} … {hidden} rules" if hidden else condition


def _draw_shares(axes: Axes, node: Node, row: int, strength: float) -> None:
    left, total = 0.05, sum(node.weights.values())
    for choice, colour in _COLOURS.items():
        if weight := node.weights.get(choice):
            axes.barh(row, _BAR * weight / total, 0.6, left, color=to_rgba(colour, strength))
            left += _BAR * weight / total


def _draw_key(axes: Axes, root: Node, row: float) -> None:
    present = {choice for _, _, node in _rows(root, "", 0) for choice in node.weights}
    for index, choice in enumerate(each for each in _COLOURS if each in present):
        axes.barh(row, 0.14, 0.55, 0.05 + 0.85 * index, color=_COLOURS[choice])
        axes.text(0.24 + 0.85 * index, row, choice, va="center", color=MUTED)
