"""Prunes from the bottom on a pessimistic estimate of the errors, with subtree raising."""

from statistics import NormalDist

import numpy as np

from fitting.c45.tree import LEAF, TIE, ArrayTree, Cases, first_best, tally
from rail_kit.arrays import Floats, Ints, Mask

_SIMPLER = 0.1 + TIE  # errors that a simpler tree may make more


def prune(tree: ArrayTree, data: Floats, labels: Ints, confidence: float) -> ArrayTree:
    """Takes the training data. The tree that was given is of no use afterwards."""
    _Pruner(tree, data, labels, confidence).prune(np.zeros(1, np.intp), Cases.at_root(len(labels)))
    return tree.compacted()


def estimated_errors(weights: Floats, confidence: float) -> Floats:
    """The upper confidence bound of the errors of leaves, which are the columns of `weights`."""
    total = weights.sum(axis=0)
    size, errors = np.maximum(total, TIE), total - weights.max(axis=0)
    z, counted = NormalDist().inv_cdf(1.0 - confidence), np.maximum(errors, 1.0)
    rate = np.minimum((counted + 0.5) / size, 1.0)
    spread = z * np.sqrt(rate * (1.0 - rate) / size + (z / (2.0 * size)) ** 2)
    bound = size * (rate + z * z / (2.0 * size) + spread) / (1.0 + z * z / size)
    bound = np.maximum(bound, counted)
    without_error = size * (1.0 - confidence ** (1.0 / size))
    below_one = without_error + errors * (bound - without_error)
    return np.where(total < TIE, 0.0, np.where(errors < 1.0, below_one, bound))


class _Pruner:
    def __init__(self, tree: ArrayTree, data: Floats, labels: Ints, confidence: float) -> None:
        self._tree, self._data, self._labels, self._confidence = tree, data, labels, confidence
        self._errors = np.zeros(len(tree.attribute))  # estimated, of each subtree as it stands
        self._place = np.zeros(len(tree.attribute), np.intp)

    def prune(self, roots: Ints, cases: Cases) -> None:
        """Prune subtrees that share no node, given the cases at their roots."""
        tree, levels = self._tree, []
        for nodes in tree.levels(roots):
            tree.weights[:, nodes] = self._weights(nodes, cases)
            self._errors[nodes] = estimated_errors(tree.weights[:, nodes], self._confidence)
            cases = cases.where(tree.attribute[cases.node] != LEAF)
            levels.append((nodes[tree.attribute[nodes] != LEAF], cases))
            cases = tree.step(self._data, cases)
        for inner, cases in reversed(levels[:-1]):
            self._simplify(inner, cases)

    def _simplify(self, nodes: Ints, cases: Cases) -> None:
        """The children of these nodes have been pruned."""
        tree = self._tree
        child, parent = tree.children(nodes)
        # Of equally large branches, J48 raises the last.
        largest = child[::-1][first_best(tree.weights[:, child[::-1]].sum(axis=0), parent[::-1])]
        largest = largest[::-1]
        as_leaf, as_is = self._errors[nodes], np.bincount(parent, self._errors[child])
        as_branch, forks = as_leaf.copy(), tree.attribute[largest] != LEAF
        if forks.any():
            moved = self._moved(cases, nodes, forks, largest)
            as_branch[forks] = self._errors_with(largest[forks], moved)
        to_leaf = as_leaf <= np.minimum(as_is, as_branch) + _SIMPLER
        raised = ~to_leaf & (as_branch <= as_is + _SIMPLER)
        self._errors[nodes] = np.where(to_leaf, as_leaf, as_is)
        tree.attribute[nodes[to_leaf]] = LEAF
        if raised.any():
            for field in (tree.attribute, tree.threshold, tree.first_child):
                field[nodes[raised]] = field[largest[raised]]
            self.prune(nodes[raised], self._moved(cases, nodes, raised, nodes))

    def _moved(self, cases: Cases, nodes: Ints, which: Mask, to: Ints) -> Cases:
        """The cases at some of the nodes, each put at the node that corresponds in `to`."""
        self._place[nodes] = np.where(which, to, -1)
        node = self._place[cases.node]
        return Cases(cases.row, node, cases.weight).where(node >= 0)

    def _errors_with(self, roots: Ints, cases: Cases) -> Floats:
        """What subtrees would score if these were the cases at their roots."""
        tree = self._tree
        nodes, owner = roots, np.arange(len(roots))
        leaves, owners = [], []
        while len(nodes):
            is_leaf = tree.attribute[nodes] == LEAF
            leaves.append(nodes[is_leaf])
            owners.append(owner[is_leaf])
            nodes, parent = tree.children(nodes[~is_leaf])
            owner = owner[~is_leaf][parent]
        weights = self._weights(np.concatenate(leaves), tree.leaves_of(self._data, cases))
        errors = estimated_errors(weights, self._confidence)
        return np.bincount(np.concatenate(owners), errors).astype(float)

    def _weights(self, nodes: Ints, cases: Cases) -> Floats:
        self._place[nodes] = np.arange(len(nodes))
        group, labels = self._place[cases.node], self._labels[cases.row]
        return tally(group, labels, cases.weight, len(nodes), len(self._tree.weights))
