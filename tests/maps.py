"""Writes small made-up OpenStreetMap files, and reads imported networks as an outsider would."""

from itertools import combinations
from xml.sax.saxutils import quoteattr


def write_map(folder, nodes, ways):
    """A node is (km east, km north[, tags]), and a way is (its nodes in one text[, tags])."""

    def tags(given):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in given.items())

    ids = {name: number for number, name in enumerate(nodes, 1)}
    lines = [
        f'<node id="{ids[name]}" lat="{52 + y / 111.27:.7f}" lon="{5 + x / 68.68:.7f}">'
        f"{tags(dict(*more))}</node>"
        for name, (x, y, *more) in nodes.items()
    ]
    for number, (names, *more) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids.get(name, 999)}"/>' for name in names.split())
        lines.append(f'<way id="{number}">{refs}{tags({"railway": "rail"} | dict(*more))}</way>')
    (folder / "map.osm").write_text('<osm version="0.6">' + "\n".join(lines) + "</osm>", "utf-8")
    return folder / "map.osm"


def stop(name, **more):
    return {"railway": "stop", "name": name, **more}


def passages(network):
    """For each node, the pairs of tracks between which the scenario lets a train pass."""
    meeting = {}
    for track in network.tracks:
        meeting.setdefault(track.start, []).append((track, False))
        meeting.setdefault(track.end, []).append((track, True))
    found = {}
    for name, ends in meeting.items():
        listed = network.nodes[name].passages if name in network.nodes else None
        found[name] = [
            (one, other)
            for (one, ends_here), (other, too) in combinations(ends, 2)
            if (ends_here != too if listed is None else _among(one, other, listed))
        ]
    return found


def _among(one, other, listed):
    return (one.name, other.name) in listed or (other.name, one.name) in listed


def far_nodes(network, node):
    """The passages at a node, each as the two nodes that it leads between."""
    far = lambda track: track.end if track.start == node else track.start  # noqa: E731
    return {frozenset(map(far, pair)) for pair in passages(network)[node]}
