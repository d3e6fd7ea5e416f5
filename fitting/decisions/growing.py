"""Grows a model's tree from a decision table, and follows one as a driver would."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace
from numpy.typing import NDArray

from driver_agent.model import Node
from driver_agent.situations import Choice, Situation
from driver_agent.trees import lever_at
from fitting.c45 import C45Classifier
from fitting.c45.tree import LEAF
from fitting.decisions.tables import CHOICES
from fitting.logs.matrics.log import LEVERS
from rail_kit.arrays import Ints

_ACTION = "current_action"
_LEAST_PER_ACTION = 2  # decisions, as C4.5 wants for a branch
_DEEPEST = 100  # tests; far beyond any sense, and well within what a model file can nest


def grow_tree(
    table: pd.DataFrame, attributes: Sequence[str], situation: Situation, published: Node
) -> Node:
    """C4.5's tree, restated so that it asks for the current action first.

    A driver passes over "nothing", and stops at a test whose value is unknown. Either would
    otherwise leave them with a blend of all actions, which tells a coasting driver to coast on.
    An action from which nobody decided anything keeps the `published` choice.
    """
    restater = _Restater(table, attributes, situation)
    actions, branches = table[_ACTION].to_numpy(object), {}
    for action in LEVERS:
        branch = restater.restate(0, (actions == action).nonzero()[0])
        if sum(branch.weights.get(lever, 0.0) for lever in LEVERS) < _LEAST_PER_ACTION:
            branch = Node(weights={lever_at(published.branches[action], situation): 1.0})
        branches[str(action)] = branch
    return Node(
        weights=restater.weights(np.arange(len(table))), attribute=_ACTION, branches=branches
    )


class _Restater:
    def __init__(
        self, table: pd.DataFrame, attributes: Sequence[str], situation: Situation
    ) -> None:
        self._names, self._situation = attributes, situation
        self._c45 = C45Classifier().fit(table[list(attributes)], table["choice"])
        self._columns = [_values(table[name]) for name in attributes]
        self._choices = pd.Categorical(table["choice"], CHOICES).codes

    def weights(self, rows: Ints) -> dict[Choice, float]:
        counts = np.bincount(self._choices[rows], minlength=len(CHOICES))
        return {
            choice: float(count) for choice, count in zip(CHOICES, counts, strict=True) if count
        }

    def restate(self, node: int, rows: Ints, depth: int = 0) -> Node:
        """The subtree as it is for these rows, without the tests that change nothing for them."""
        tree, leaf = self._c45.tree_, Node(weights=self.weights(rows))
        index = tree.attribute[node]
        if index == LEAF or depth == _DEEPEST:
            return leaf
        values, declared = self._columns[index][rows], self._c45.categories_[index]
        threshold = float(tree.threshold[node]) if declared is None else None
        keys = ("<=", ">") if declared is None else declared
        branches = {
            key: self.restate(tree.first_child[node] + offset, rows[takes], depth + 1)
            for offset, key in enumerate(keys)
            if (takes := _takes(values, key, threshold)).any()
        }
        if len(branches) == 1:
            only = next(iter(branches.values()))
            return replace(only, weights=leaf.weights)
        if all(
            self._answer(each) == self._answer(leaf)
            for b in branches.values()
            for each in nodes_of(b)
        ):
            return leaf
        name = self._names[index]
        return Node(weights=leaf.weights, attribute=name, threshold=threshold, branches=branches)

    def _answer(self, node: Node) -> tuple[str, str]:
        return choice_at(node), lever_at(node, self._situation)


def nodes_of(node: Node) -> Iterator[Node]:
    yield node
    for branch in node.branches.values():
        yield from nodes_of(branch)


def choice_at(node: Node) -> Choice:
    """What most drivers did who came here, be it nothing."""
    return max(CHOICES, key=lambda choice: node.weights.get(choice, 0.0))


def choices(root: Node, table: pd.DataFrame) -> NDArray[Any]:
    """Per row, the tree's prediction of what a real driver did."""
    predicted = np.empty(len(table), object)
    for node, rows in _visits(root, table):
        predicted[rows] = choice_at(node)
    return predicted


def levers(root: Node, table: pd.DataFrame, situation: Situation) -> NDArray[Any]:
    """Per row, the lever that a simulated driver takes from the tree."""
    predicted = np.empty(len(table), object)
    for node, rows in _visits(root, table):
        predicted[rows] = lever_at(node, situation)
    return predicted


def _visits(root: Node, table: pd.DataFrame) -> Iterator[tuple[Node, Ints]]:
    """Each node before its branches, with the rows that reach it."""
    columns = {name: _values(table[name]) for name in {n.attribute for n in nodes_of(root)} if name}
    waiting = [(root, np.arange(len(table)))]
    while waiting:
        node, rows = waiting.pop()
        yield node, rows
        if node.attribute is not None:
            values = columns[node.attribute][rows]
            waiting += (
                (branch, rows[_takes(values, key, node.threshold)])
                for key, branch in node.branches.items()
                if any(branch.weights.values())
            )


def _values(column: pd.Series) -> NDArray[Any]:
    return np.asarray(column, float if pd.api.types.is_numeric_dtype(column) else object)


def _takes(values: NDArray[Any], key: str, threshold: float | None) -> NDArray[np.bool_]:
    if threshold is None:
        return np.asarray(values == key)
    return values <= threshold if key == "<=" else values > threshold
