"""As `fuzz.py`, for the networks and feeds that `import` reads.

python benchmarks/fuzz_imports.py [COUNT [FIRST]]
"""

import json
import sys
from functools import cache
from pathlib import Path

import file_formats
from fuzz import Seed, main

from driver_lab import import_scenario
from driver_lab.shipped import shipped

_RAILJSON = {
    "track_sections": [
        {"id": name, "length": 900, "geo": {"coordinates": [[5, north], [5, north + 0.008]]}}
        for name, north in (("a", 52), ("b", 52.008))
    ],
    "switches": [
        {
            "id": "s",
            "switch_type": "link",
            "ports": {
                "A": {"track": "a", "endpoint": "END"},
                "B": {"track": "b", "endpoint": "BEGIN"},
            },
        }
    ],
    "signals": [{"track": "a", "position": 800, "direction": "START_TO_STOP"}],
    "speed_sections": [
        {"speed_limit": 30, "track_ranges": [{"track": "a", "begin": 0, "end": 500}]}
    ],
    "operational_points": [{"id": "P", "parts": [{"track": "b", "position": 700}]}],
}
_RAILML = """<railml><track id="a" mainDir="up"><trackTopology>
<trackBegin id="b" pos="0"><geoCoord coord="52 5"/></trackBegin>
<trackEnd id="e" pos="2200"><geoCoord coord="52.02 5"/><bufferStop/></trackEnd>
<switch id="s" pos="900"><connection id="c" ref="d" orientation="outgoing"/></switch>
<crossSection pos="2000" ocpRef="o"/></trackTopology><signal pos="800" dir="up" type="main"/>
<speedChange pos="10" vMax="90"/><gradientChange pos="300" slope="2.5"/></track>
<track id="t"><trackTopology><trackEnd id="z" pos="700"><geoCoord coord="52.014 5.001"/></trackEnd>
<trackBegin id="y" pos="0"><geoCoord coord="52.008 5"/><connection id="d" ref="c"/></trackBegin>
</trackTopology></track><ocp id="o" name="Aden"/></railml>
"""


def _on_map(path: Path) -> None:
    import_scenario(path, shipped("examples") / "made-up-railway.osm")


@cache
def seeds() -> list[Seed]:
    examples = shipped("examples")
    tables = {file.name: file.read_bytes() for file in sorted(examples.glob("made-up-feed/*"))}
    tables["frequencies.txt"] = b"trip_id,start_time,end_time,headway_secs\n100,5:00,5:30,900\n"
    return [
        Seed("feed.zip", file_formats.archive(tables), import_scenario, 0.5),
        Seed("feed.zip", file_formats.archive(tables), _on_map, 0.5),
        Seed("map.osm", (examples / "made-up-railway.osm").read_bytes(), import_scenario),
        Seed("infra.json", json.dumps(_RAILJSON).encode(), import_scenario),
        Seed("infra.railml", _RAILML.encode(), import_scenario),
    ]


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:] or [10_000]), among=seeds()))
