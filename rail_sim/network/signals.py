"""Puts the signals on the lanes: those that are listed, or else ones that are laid."""

from bisect import bisect_right
from itertools import pairwise
from typing import Final

from rail_kit.limits import SIGNALS, at_most
from rail_sim.network.lanes import Lane, origins
from rail_sim.scenario.network import Network

BLOCK: Final = 1500.0  # m, unless the network says otherwise
FOULING: Final = 30.0  # m from a switch, within which two trains cannot pass
_INSET: Final = 1e-3  # m; a signal at a node stands this far inside its track
_THROAT: Final = 120.0  # m; no train should wait on a shorter track between two switches


def place_signals(network: Network, lanes: list[Lane]) -> None:
    if any(track.signals for track in network.tracks):
        for lane in lanes:
            _take_listed(lane)
        return
    block = network.block_length_m or BLOCK
    length = sum(track.length_m for track in network.tracks)
    at_most(length / block, SIGNALS, "network.block_length_m: signals each way")
    for stretch in _plain_stretches(lanes):
        _lay(stretch, block)
    for lane in lanes:
        lane.signals = sorted(set(lane.signals))


def reach(lane: Lane) -> float:
    """How far the zone of a switch at its end reaches into a lane: no further than a signal."""
    if not lane.ends_at_switch:
        return 0.0
    most = min(FOULING, lane.length / 2)
    return min(most, lane.length - lane.signals[-1]) if lane.signals else most


def _add(lane: Lane, position: float) -> float:
    inset = min(_INSET, lane.length / 4)
    position = min(max(position, inset), lane.length - inset)
    if lane.open:
        lane.signals.append(position)
    return position


def _take_listed(lane: Lane) -> None:
    for signal in lane.track.signals:
        if lane.runs(signal.facing):
            position = _add(lane, lane.along(signal.position_m))
            if signal.aspect is not None:
                lane.restricted[position] = signal
    lane.signals.sort()


def _plain_stretches(lanes: list[Lane]) -> list[list[Lane]]:
    """The runs of track without a switch, each once and in one direction."""
    stretches: list[list[Lane]] = []
    seen: set[str] = set()
    # Those that nothing leads into come first; what is left after them are rings.
    for first in sorted(lanes, key=lambda lane: _plain_next(lane.back) is not None):
        stretch: list[Lane] = []
        lane: Lane | None = first
        while lane is not None and lane.name not in seen:
            seen.add(lane.name)
            stretch.append(lane)
            lane = _plain_next(lane)
        if stretch:
            stretches.append(stretch)
    return stretches


def _plain_next(lane: Lane) -> Lane | None:
    return lane.joins[0] if lane.joins and not lane.ends_at_switch else None


def _lay(stretch: list[Lane], block: float) -> None:
    """Block signals stand in pairs, so that both directions have the same zones."""
    starts = origins(stretch)
    first, last = stretch[0].back, stretch[-1]
    ends = [reach(first), starts[-1] - reach(last)]
    in_throat = first.ends_at_switch and last.ends_at_switch and starts[-1] < _THROAT
    for lane in (first, last):
        if lane.ends_at_switch and (lane.station is not None or not in_throat):
            _add(lane, lane.length - reach(lane))
    anchors = set(ends)
    for index, lane in enumerate(stretch):
        for side, at in ((lane, starts[index + 1]), (lane.back, starts[index])):
            if lane.station is not None and _plain_next(side) is not None:
                _add(side, side.length)
                anchors.add(min(max(at, ends[0]), ends[1]))
    positions = [ends[0]] if _plain_next(last) is not None and last.station is None else []
    for start, end in pairwise(sorted(anchors)):
        count = round((end - start) / block)
        positions += [start + (end - start) * step / count for step in range(1, count)]
    for position in positions:
        index = bisect_right(starts, position) - 1
        lane = stretch[index]
        if lane.station is None:
            _add(lane.back, lane.length - _add(lane, position - starts[index]))
