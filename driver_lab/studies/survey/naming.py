"""Finds the stations of some rides, and gives them the names in a user's list."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fitting.places.gazetteer import NEAR_M, named, read_stations
from fitting.places.stations import Station, find_stations
from fitting.rides import Ride
from rail_kit.phrases import counted, listed


@dataclass(frozen=True)
class Naming:
    source: str = ""
    known: Sequence[Station] = ()

    @classmethod
    def from_file(cls, source: str | Path | None) -> "Naming":
        """Read it before the logs, so that a fault in it costs no wait."""
        return cls() if source is None else cls(Path(source).name, read_stations(source))

    def stations(self, rides: Sequence[Ride]) -> tuple[list[Station], list[str]]:
        """And a caution, if the list lacks some."""
        found = find_stations(rides)
        stations = named(found, self.known)
        nameless = [each.name for each, was in zip(stations, found, strict=True) if each == was]
        if not (self.known and nameless):
            return stations, []
        return stations, [
            f"{self.source} has no name within {NEAR_M:.0f} m for {len(nameless)} of "
            f"{counted(len(found), 'station')}, which may be signals: {listed(nameless, 3)}."
        ]
