"""A sound network as lanes that lead into one another."""

from collections import defaultdict
from itertools import product

from rail_sim.network.lanes import Lane
from rail_sim.network.signals import place_signals, reach
from rail_sim.network.zones import cut_zones
from rail_sim.scenario.format import Rules
from rail_sim.scenario.network import Network, Node
from rail_sim.scenario.network_soundness import check_network


class Graph:
    """`tracks` has each track's upward lane, and `platforms` each station's open lanes.

    Raises InputError, with the place and the reason, if the network is unsound.
    """

    def __init__(self, network: Network, rules: Rules) -> None:
        check_network(network)
        self.network, self.rules = network, rules
        self.lanes: list[Lane] = []
        for track in network.tracks:
            up, down = Lane(len(self.lanes), track, True), Lane(len(self.lanes) + 1, track, False)
            up.back, down.back = down, up
            self.lanes += [up, down]
        self.tracks = {lane.name: lane for lane in self.lanes if lane.up}
        self._connect()
        place_signals(network, self.lanes)
        self.zones = cut_zones(self.lanes)
        self.platforms: dict[str, list[Lane]] = {}
        for lane in self.lanes:
            if lane.station is not None and lane.open:
                _place_stop(lane, rules)
                self.platforms.setdefault(lane.station, []).append(lane)

    def lane(self, track: str, up: bool) -> Lane:
        return self.tracks[track] if up else self.tracks[track].back

    def _connect(self) -> None:
        arriving: dict[str, list[Lane]] = defaultdict(list)
        for lane in self.lanes:
            arriving[lane.end_node].append(lane)
        for name, lanes in arriving.items():
            passages = self.network.nodes.get(name, Node()).passages
            listed = None if passages is None else {frozenset(pair) for pair in passages}
            for lane, other in product(lanes, lanes):
                lane.ends_at_switch = len(lanes) > 2
                if other is not lane and _joined(lane, other, listed):
                    lane.joins.append(other.back)
                    if lane.open and other.back.open:
                        lane.onward.append(other.back)
                        other.back.behind.append(lane)


def _joined(one: Lane, other: Lane, listed: set[frozenset[str]] | None) -> bool:
    """Of two lanes that end at the same node."""
    return one.up != other.up if listed is None else frozenset((one.name, other.name)) in listed


def _place_stop(lane: Lane, rules: Rules) -> None:
    """Before the exit signal, or else before the far end."""
    near, far = reach(lane.back), lane.length - reach(lane)
    if lane.signals and lane.signals[-1] > lane.length / 2:
        far = min(far, lane.signals[-1])
    given = lane.track.stop_up_m if lane.up else lane.track.stop_down_m
    usual = max(far - rules.exit_signal_m, (near + far) / 2)
    lane.stop = usual if given is None else lane.along(given)
    # Only a switch behind the platform limits a train's length.
    lane.room = lane.stop - near if lane.back.ends_at_switch else max(lane.stop, lane.length)
