"""A tree as arrays, and how cases travel down it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rail_kit.arrays import Floats, Ints, Mask

LEAF = -1
TIE = 1e-6  # weights, gains and errors that differ by less are equal


class Cases(NamedTuple):
    """Rows of the data on their way down. After an unknown value, a row is at several nodes."""

    row: Ints
    node: Ints
    weight: Floats

    @classmethod
    def at_root(cls, count: int) -> Self:
        return cls(np.arange(count), np.zeros(count, np.intp), np.ones(count))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        row, node, weight = (np.concatenate(each) for each in zip(*parts, strict=True))
        return cls(row, node, weight)

    def where(self, keep: Mask) -> Self:
        index = keep.nonzero()[0]
        return type(self)(self.row[index], self.node[index], self.weight[index])


@dataclass
class ArrayTree:
    """Node 0 is the root, and the children of a node are consecutive.

    The data that it takes has a row per attribute, with NaN for unknown and a nominal value as
    the number of its branch.
    """

    nominal: Mask  # per attribute
    arity: Ints  # per attribute: the branches of a test on it
    attribute: Ints  # per node, as are the rest; or LEAF
    threshold: Floats
    first_child: Ints
    weights: Floats  # of the training cases, with a row per class

    def children(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The children of inner nodes, and for each child the place of its parent in `nodes`."""
        counts = self.arity[self.attribute[nodes]]
        parent = np.repeat(np.arange(len(nodes)), counts)
        offset = self.first_child[nodes] - (counts.cumsum() - counts)
        return offset[parent] + np.arange(len(parent)), parent

    def levels(self, nodes: Ints) -> Iterator[Ints]:
        """These nodes, then their children, and so on."""
        while len(nodes):
            yield nodes
            nodes = self.children(nodes[self.attribute[nodes] != LEAF])[0]

    def step(self, data: Floats, cases: Cases, totals: Floats | None = None) -> Cases:
        """Move cases from inner nodes to their children.

        An unknown value takes every branch, in proportion to the `totals` of the children, or
        else to the weight of the cases that do have a value.
        """
        attribute = self.attribute[cases.node]
        value = data.take(attribute * data.shape[1] + cases.row)
        branch = np.where(self.nominal[attribute], value, value > self.threshold[cases.node])
        unknown = np.isnan(value)
        if not unknown.any():
            child = self.first_child[cases.node] + branch.astype(np.intp)
            return Cases(cases.row, child, cases.weight)
        branch[unknown] = 0
        child = self.first_child[cases.node] + branch.astype(np.intp)
        known = Cases(cases.row, child, cases.weight).where(~unknown)
        if totals is None:
            end = child.max() + self.arity.max()
            totals = np.asarray(np.bincount(known.node, known.weight, end), float)
        return Cases.joined([known, self._divide(cases.where(unknown), totals)])

    def _divide(self, cases: Cases, totals: Floats) -> Cases:
        child, case = self.children(cases.node)
        share = totals[child]
        share[np.bincount(case, share)[case] == 0.0] = 1.0  # no value is known at that node
        share /= np.bincount(case, share)[case]
        return Cases(cases.row[case], child, cases.weight[case] * share).where(share > 0.0)

    def leaves_of(self, data: Floats, cases: Cases, totals: Floats | None = None) -> Cases:
        """Move cases all the way down."""
        arrived = []
        while (inner := self.attribute[cases.node] != LEAF).any():
            if not inner.all():
                arrived.append(cases.where(~inner))
                cases = cases.where(inner)
            cases = self.step(data, cases, totals)
        return Cases.joined([*arrived, cases])

    def class_shares(self, data: Floats) -> Floats:
        """A row per case. A leaf that no training case reached answers as its parent would."""
        totals, weights = self.weights.sum(axis=0), self.weights.copy()
        inner = (self.attribute != LEAF).nonzero()[0]
        child, parent = self.children(inner)
        for index in (totals[child] == 0.0).nonzero()[0]:
            weights[:, child[index]] = weights[:, inner[parent[index]]]
        shares = weights / weights.sum(axis=0)
        cases = self.leaves_of(data, Cases.at_root(data.shape[1]), totals)
        return np.column_stack(
            [np.bincount(cases.row, cases.weight * share[cases.node]) for share in shares]
        )

    def compacted(self) -> "ArrayTree":
        """Without the nodes that pruning cut off."""
        kept = np.concatenate(list(self.levels(np.zeros(1, np.intp))))
        number = np.zeros(len(self.attribute), np.intp)
        number[kept] = np.arange(len(kept))
        attribute = self.attribute[kept]
        first_child = number[np.where(attribute == LEAF, 0, self.first_child[kept])]
        threshold, weights = self.threshold[kept], self.weights[:, kept]
        return ArrayTree(self.nominal, self.arity, attribute, threshold, first_child, weights)


def tally(group: Ints, label: Ints, weight: Floats, groups: int, classes: int) -> Floats:
    """The weight per class (rows) and group (columns)."""
    counts = np.bincount(label * groups + group, weight, classes * groups)
    return counts.astype(float, copy=False).reshape(classes, groups)


def first_best(values: Floats, group: Ints) -> Ints:
    """Per run of equal `group`, the index of the first value that ties with the highest."""
    begins = begins_of_runs(group)
    highest = np.maximum.reduceat(values, begins.nonzero()[0])
    best: Ints = (values >= highest[begins.cumsum() - 1] - TIE).nonzero()[0]
    return best[begins_of_runs(group[best])]


def begins_of_runs(values: Ints) -> Mask:
    begins = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    return begins
