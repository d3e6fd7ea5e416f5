"""Grows the unpruned tree, a depth at a time."""

import numpy as np

from fitting.c45.splits import Attribute, Level, choose_tests
from fitting.c45.tree import LEAF, TIE, ArrayTree, Cases, tally
from rail_kit.arrays import Floats, Ints

_NO_FEWER_ERRORS = 1e-3


def grow(
    data: Floats, declared: list[int | None], labels: Ints, classes: int, least: float
) -> ArrayTree:
    """`declared` is the number of values of each nominal attribute, and None for a numeric one."""
    attributes = [Attribute.of(*each) for each in zip(data, declared, strict=True)]
    nominal = np.array([each.nominal for each in attributes])
    arity = np.array([2 if count is None else count for count in declared])
    layers: list[ArrayTree] = []  # each numbers its own nodes, and their children, from 0
    cases, count = Cases.at_root(len(labels)), 1
    while count:
        weights = tally(cases.node, labels[cases.row], cases.weight, count, classes)
        attribute, threshold = _tests(attributes, cases, labels, weights, least)
        branches = np.where(attribute == LEAF, 0, arity[attribute])
        layer = ArrayTree(
            nominal, arity, attribute, threshold, branches.cumsum() - branches, weights
        )
        layers.append(layer)
        cases, count = layer.step(data, cases.where(attribute[cases.node] != LEAF)), branches.sum()
    tree = _stacked(layers)
    _collapse(tree)
    return tree.compacted()


def _tests(
    attributes: list[Attribute], cases: Cases, labels: Ints, weights: Floats, least: float
) -> tuple[Ints, Floats]:
    totals = weights.sum(axis=0)
    may_split = (totals >= 2 * least - TIE) & (weights.max(axis=0) < totals - TIE)
    attribute, threshold = np.full(len(totals), LEAF), np.zeros(len(totals))
    row, node, weight = cases.where(may_split[cases.node])
    node = (may_split.cumsum() - 1)[node]
    level = Level(row, node, weight, labels[row], totals[may_split], len(weights), least)
    attribute[may_split], threshold[may_split] = choose_tests(attributes, level)
    return attribute, threshold


def _stacked(layers: list[ArrayTree]) -> ArrayTree:
    ends = np.cumsum([len(layer.attribute) for layer in layers])
    return ArrayTree(
        layers[0].nominal,
        layers[0].arity,
        np.concatenate([layer.attribute for layer in layers]),
        np.concatenate([layer.threshold for layer in layers]),
        np.concatenate([layer.first_child + end for layer, end in zip(layers, ends, strict=True)]),
        np.concatenate([layer.weights for layer in layers], axis=1),
    )


def _collapse(tree: ArrayTree) -> None:
    """Make a leaf of every subtree that makes no fewer training errors than its root would."""
    as_leaf = tree.weights.sum(axis=0) - tree.weights.max(axis=0)
    errors = as_leaf.copy()
    for nodes in reversed(list(tree.levels(np.zeros(1, np.intp)))):
        inner = nodes[tree.attribute[nodes] != LEAF]
        child, parent = tree.children(inner)
        errors[inner] = np.bincount(parent, errors[child], len(inner))
    tree.attribute[errors >= as_leaf - _NO_FEWER_ERRORS] = LEAF
