"""Reads a simulated journey at any position."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rail_kit.arrays import Floats
from rail_sim.hosts.outcome import Trajectory


class Leg(NamedTuple):
    """A ride from stop to stop, with the positions at which the head stood."""

    origin: str
    destination: str
    start: float
    end: float


class Timeline:
    """Exact between two points, where the acceleration is constant."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self.times, self.positions, speeds = np.array([at[:3] for at in trajectory.points]).T
        self._squares = speeds**2

    def speed_at(self, positions: Floats) -> Floats:
        return np.asarray(np.sqrt(np.interp(positions, self.positions, self._squares)))

    def passing_time(self, positions: Floats) -> Floats:
        """When the head goes beyond each position; outside the journey, its first or last time."""
        last = len(self.times) - 1
        before = np.searchsorted(self.positions, positions, side="right") - 1
        at = np.clip(before, 0, last)
        distance = np.clip(positions, self.positions[0], self.positions[-1]) - self.positions[at]
        mean_speed = (np.sqrt(self._squares[at]) + self.speed_at(positions)) / 2
        time = self.times[at] + distance / np.maximum(mean_speed, 1e-9)
        return np.asarray(np.minimum(time, self.times[np.minimum(before + 1, last)]))

    def position_at(self, times: Floats) -> Floats:
        if len(self.times) == 1:
            return np.full(len(times), self.positions[0])
        at = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        lasts = np.maximum(self.times[at + 1] - self.times[at], 1e-9)
        share = np.clip((times - self.times[at]) / lasts, 0, 1)
        gain = np.sqrt(self._squares[at + 1]) - np.sqrt(self._squares[at])
        chord = self.positions[at] + share * (self.positions[at + 1] - self.positions[at])
        return np.asarray(chord - gain * lasts * share * (1 - share) / 2)

    def departures(self) -> Floats:
        return np.array([at.time for at in self.trajectory.activities if at.kind == "departure"])

    def legs(self) -> Iterator[Leg]:
        """A pass counts only where the train enters or leaves."""
        every = self.trajectory.activities
        calls = [at for at in every if at.kind != "pass" or at is every[0] or at is every[-1]]
        places = self.position_at(np.array([call.time for call in calls]))
        for index, call in enumerate(calls[1:]):
            if call.kind != "departure" and calls[index].kind != "arrival":
                yield Leg(calls[index].station, call.station, places[index], places[index + 1])
