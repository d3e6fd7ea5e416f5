"""Finds the best test for every node of one depth."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fitting.c45.tree import LEAF, TIE, begins_of_runs, first_best, tally
from rail_kit.arrays import Floats, Ints, Mask

_DISTINCT = 1e-5  # a threshold lies between values that are further apart
_MOST_PER_SIDE = 25.0  # the highest minimum that a numeric test must leave on each side
_BELOW_AVERAGE = 1e-3
_MANY_VALUES = 0.3  # per training case


@dataclass(frozen=True)
class Attribute:
    """A column as ranks: places among its sorted, or else declared, values. -1 is unknown."""

    nominal: bool
    values: Floats
    ranks: Ints
    has_unknowns: bool

    @classmethod
    def of(cls, column: Floats, declared: int | None) -> Self:
        known = ~np.isnan(column)
        ranks = np.full(len(column), -1)
        if declared is None:
            values, ranks[known] = np.unique(column[known], return_inverse=True)
        else:
            values, ranks[known] = np.arange(float(declared)), column[known]
        return cls(declared is not None, values, ranks, not known.all())

    @property
    def has_many_values(self) -> bool:
        return self.nominal and len(self.values) >= _MANY_VALUES * len(self.ranks) - TIE


class Level(NamedTuple):
    """The cases at the nodes that may split. The nodes are numbered from 0."""

    row: Ints
    node: Ints
    weight: Floats
    label: Ints
    totals: Floats  # per node
    classes: int
    least: float  # weight per leaf


class _Tests(NamedTuple):
    """One attribute's valid tests, at most one to a node."""

    node: Ints
    gain: Floats
    ratio: Floats
    threshold: Floats


class _Tally(NamedTuple):
    """A column per node and known value, in that order."""

    node: Ints
    rank: Ints
    weights: Floats  # a row per class
    cases: Ints  # per node: how many have a value


def choose_tests(attributes: list[Attribute], level: Level) -> tuple[Ints, Floats]:
    """Per node the attribute to test, or LEAF, and its threshold."""
    count = len(level.totals)
    tests = {
        index: (_nominal_tests if each.nominal else _numeric_tests)(each, known, level)
        for index, each in enumerate(attributes)
        if len((known := _tally_known(each, level)).node)
    }
    gains, voters = np.zeros(count), np.zeros(count)
    all_many = all(each.has_many_values for each in attributes)
    for index, test in tests.items():
        if all_many or not attributes[index].has_many_values:
            gains[test.node] += test.gain
            voters[test.node] += 1
    enough = np.where(voters > 0, gains / np.maximum(voters, 1) - _BELOW_AVERAGE, np.inf)
    chosen, threshold, best = np.full(count, LEAF), np.zeros(count), np.zeros(count)
    for index, test in tests.items():
        wins = (test.gain >= enough[test.node]) & (test.ratio > best[test.node] + TIE)
        node = test.node[wins]
        chosen[node], threshold[node], best[node] = index, test.threshold[wins], test.ratio[wins]
    return chosen, threshold


def _tally_known(attribute: Attribute, level: Level) -> _Tally:
    rank, node, label, weight = attribute.ranks[level.row], level.node, level.label, level.weight
    if attribute.has_unknowns:
        known = (rank >= 0).nonzero()[0]
        rank, node, label, weight = rank[known], node[known], label[known], weight[known]
    width, nodes = max(len(attribute.values), 1), len(level.totals)
    key = node * width + rank
    if nodes * width <= 2 * len(key):  # few enough combinations to count them all, unsorted
        weights = tally(key, label, weight, nodes * width, level.classes)
        keys = np.flatnonzero(weights.any(axis=0))
        weights = weights.take(keys, axis=1)
    else:
        keys, group = np.unique(key, return_inverse=True)
        weights = tally(group, label, weight, len(keys), level.classes)
    of_node = keys // width
    return _Tally(of_node, keys - of_node * width, weights, np.bincount(node, minlength=nodes))


def _nominal_tests(_: Attribute, known: _Tally, level: Level) -> _Tests:
    starts = begins_of_runs(known.node).nonzero()[0]
    node, sizes = known.node[starts], known.weights.sum(axis=0)
    whole, total = np.add.reduceat(known.weights, starts, axis=1), level.totals[node]
    gain = (_bits(whole) - np.add.reduceat(_bits(known.weights), starts)) / total
    branches = np.add.reduceat(_x_log_x(sizes), starts)
    ratio = _gain_ratio(gain, total, whole.sum(axis=0), branches)
    valid = np.add.reduceat(sizes >= level.least - TIE, starts, dtype=np.intp) >= 2
    return _Tests(node[valid], gain[valid], ratio[valid], np.zeros(valid.sum()))


def _numeric_tests(attribute: Attribute, known: _Tally, level: Level) -> _Tests:
    begins = begins_of_runs(known.node)
    starts, run = begins.nonzero()[0], begins.cumsum() - 1
    whole = np.add.reduceat(known.weights, starts, axis=1)
    size = whole.sum(axis=0)
    # One running sum serves all nodes, if each begins by taking off the sum of the one before.
    known.weights[:, starts[1:]] -= whole[:, :-1]
    below = known.weights.cumsum(axis=1)
    cut = _possible_cuts(attribute, known, level, below.sum(axis=0), size, run).nonzero()[0]
    run, below = run[cut], below.take(cut, axis=1)
    total = level.totals[known.node[starts]]
    gain = (_bits(whole)[run] - _bits(below) - _bits(whole.take(run, axis=1) - below)) / total[run]
    best = first_best(gain, run)
    gain = gain[best] - (np.log2(np.bincount(run)[run[best]])) / total[run[best]]
    best, gain = best[gain > TIE], gain[gain > TIE]
    run, cut, left = run[best], cut[best], below[:, best].sum(axis=0)
    ratio = _gain_ratio(gain, total[run], size[run], _x_log_x(left) + _x_log_x(size[run] - left))
    threshold = _thresholds(attribute.values, known.rank[cut], known.rank[cut + 1])
    return _Tests(known.node[cut], gain, ratio, threshold)


def _possible_cuts(
    attribute: Attribute, known: _Tally, level: Level, below: Floats, size: Floats, run: Ints
) -> Mask:
    """Whether a threshold may follow each value. None follows a node's last: no weight is above."""
    least = 0.1 * size / level.classes
    least = np.where(least <= level.least + TIE, level.least, np.minimum(least, _MOST_PER_SIDE))
    least[known.cases[known.cases > 0] < 2 * least - TIE] = np.inf
    least = least[run] - TIE
    possible: Mask = (below >= least) & (size[run] - below >= least)
    value = attribute.values[known.rank]
    possible[:-1] &= value[:-1] + _DISTINCT < value[1:]
    return possible


def _thresholds(values: Floats, lower: Ints, upper: Ints) -> Floats:
    """The largest training value that is not above the midpoint."""
    middle = values[lower] / 2 + values[upper] / 2
    return values[np.clip(values.searchsorted(middle + TIE, "right") - 1, lower, upper - 1)]


def _gain_ratio(gain: Floats, total: Floats, known: Floats, branches: Floats) -> Floats:
    """`branches` is the sum of x log x over their weights. Unknowns count as one more."""
    information = _x_log_x(total) - branches - _x_log_x(total - known)
    return np.where(information > TIE, gain * total / np.maximum(information, TIE), 0.0)


def _bits(weights: Floats) -> Floats:
    """Per column, its entropy times its weight."""
    bits: Floats = _x_log_x(weights.sum(axis=0)) - _x_log_x(weights).sum(axis=0)
    return bits


def _x_log_x(x: Floats) -> Floats:
    result: Floats = np.maximum(x, 1e-300)
    np.log2(result, out=result)
    result *= x
    return result
