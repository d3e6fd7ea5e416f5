"""Refuses a network, and what a scenario says of places on it, by key and reason."""

from collections import Counter, defaultdict
from collections.abc import Collection
from difflib import get_close_matches
from itertools import pairwise

from rail_kit.limits import LINES, SIGNALS, TRACKS, TRACKS_AT_NODE, at_most
from rail_sim.scenario.format import Advice, Check, Habit, Hold, NetworkScenario
from rail_sim.scenario.network import Network, Node, Track
from rail_sim.scenario.soundness import check_profile, check_trains, require


def check_network(network: Network) -> None:
    require(network.tracks, "network.tracks", "there is no track")
    at_most(len(network.tracks), TRACKS, "network.tracks: tracks")
    at_most(sum(len(track.signals) for track in network.tracks), SIGNALS, "network: signals")
    names: set[str] = set()
    meeting: dict[str, list[str]] = defaultdict(list)
    for index, track in enumerate(network.tracks):
        key = f"network.tracks[{index}] ({track.name!r})"
        require(track.name not in names, key, "there are two tracks of this name")
        names.add(track.name)
        meeting[track.start].append(track.name)
        meeting[track.end].append(track.name)
        _check_track(track, key)
    for name, tracks in meeting.items():
        at_most(len(tracks), TRACKS_AT_NODE, f"node {name!r}: tracks")
    for name, node in network.nodes.items():
        require(name in meeting, f"network.nodes.{name}", "no track begins or ends there")
        _check_node(node, meeting[name], f"network.nodes.{name}")
    stations = {track.station for track in network.tracks}
    for name in network.stations:
        require(name in stations, f"network.stations.{name}", "no track lies in this station")


def _check_track(track: Track, key: str) -> None:
    check_profile(track, key, "track")
    require(track.platform is None or track.station, key, "a platform needs a station")
    for name, stop in (("stop_up_m", track.stop_up_m), ("stop_down_m", track.stop_down_m)):
        if stop is not None:
            require(track.station, f"{key}.{name}", "it needs a station")
            _check_within(stop, track, f"{key}.{name}")
    places = Counter((signal.position_m, signal.facing) for signal in track.signals)
    for index, signal in enumerate(track.signals):
        here = f"{key}.signals[{index}]"
        _check_within(signal.position_m, track, here)
        require(places[signal.position_m, signal.facing] == 1, here, "it is listed twice")
        numbered = signal.aspect == "flashing_green" or signal.speed_kmh is None
        require(numbered, here, 'only the aspect "flashing_green" shows a number')


def _check_within(position: float, track: Track, key: str) -> None:
    reason = f"{position:g} m is beyond the end of the track at {track.length_m:g} m"
    require(position <= track.length_m, key, reason)


def _check_node(node: Node, tracks: list[str], key: str) -> None:
    for pair in ("latitude", "longitude"), ("x", "y"):
        one, other = (getattr(node, name) is None for name in pair)
        require(one == other, key, f"give both {' and '.join(pair)}, or neither")
    for index, passage in enumerate(node.passages or ()):
        here = f"{key}.passages[{index}]"
        for name in passage:
            require(name in tracks, here, f"{name!r} is none of its tracks: {', '.join(tracks)}")
        ends = tracks.count(passage[0])
        require(passage[0] != passage[1] or ends == 2, here, "a track cannot lead into itself")


def check_network_scenario(scenario: NetworkScenario) -> None:
    """All but the network itself, and whether the trains have a way over it."""
    check_trains(scenario)
    tracks = {track.name: track for track in scenario.network.tracks}
    _check_calls(scenario)
    _check_lines(scenario)
    for index, closure in enumerate(scenario.closures):
        require(closure.tracks, f"closures[{index}].tracks", "there is no track to close")
        for name in closure.tracks:
            _require_known(name, tracks, f"closures[{index}].tracks", "track")
    for table in ("holds", "advice", "checks", "habits"):
        for index, place in enumerate(getattr(scenario, table)):
            _check_place(place, tracks, f"{table}[{index}]")
    for one, other in pairwise(sorted(scenario.advice, key=lambda at: (at.track, at.from_m))):
        apart = one.track != other.track or {one.direction, other.direction} == {"up", "down"}
        require(apart or one.to_m <= other.from_m, "advice", f"two overlap on {one.track!r}")


def _require_known(name: str, known: Collection[str], key: str, what: str) -> None:
    if name not in known:
        hint = "".join(f"; did you mean {each!r}?" for each in get_close_matches(name, known, 1))
        require(False, key, f"the network has no {what} {name!r}{hint}")


def _check_calls(scenario: NetworkScenario) -> None:
    platforms: dict[str, set[str]] = defaultdict(set)
    for track in scenario.network.tracks:
        if track.station is not None:
            platforms[track.station] |= set() if track.platform is None else {str(track.platform)}
    for number, service in enumerate(scenario.trains):
        for index, call in enumerate(service.calls):
            key = f"trains[{number}].calls[{index}]"
            _require_known(call.station, platforms, f"{key}.station", "station")
            again = index > 0 and service.calls[index - 1].station == call.station
            require(not again, key, f"the call before is at {call.station!r} too")
            if call.platform is not None and str(call.platform) not in platforms[call.station]:
                known = ", ".join(sorted(platforms[call.station])) or "none with a name"
                reason = f"{call.station!r} has no platform {call.platform!r}; it has {known}"
                require(False, f"{key}.platform", reason)


def _check_lines(scenario: NetworkScenario) -> None:
    at_most(len(scenario.lines), LINES, "lines: lines")
    stations = {track.station for track in scenario.network.tracks if track.station}
    names = Counter(line.name for line in scenario.lines)
    for index, line in enumerate(scenario.lines):
        key, own = f"lines[{index}].stations", line.stations
        require(names[line.name] == 1, f"lines[{index}].name", f"two lines are {line.name!r}")
        for name in own:
            _require_known(name, stations, key, "station")
        require(own and own[0] != own[-1], key, "a line needs two different terminals")
        for one, other in pairwise(own):
            require(one != other, key, f"{one!r} follows itself")
        for name in line.dwells_s:
            require(name in own, f"lines[{index}].dwells_s", f"the line does not stop at {name!r}")


def _check_place(place: Hold | Advice | Check | Habit, tracks: dict[str, Track], key: str) -> None:
    start = place.position_m if isinstance(place, Hold | Check) else place.from_m
    if start is None:
        require(place.track is None, key, "with a track it needs a position_m")
        return
    require(place.track is not None, key, "on a network it needs a track")
    _require_known(place.track or "", tracks, f"{key}.track", "track")
    _check_within(start, tracks[place.track or ""], key)
