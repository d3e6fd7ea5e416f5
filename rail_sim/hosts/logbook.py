"""Keeps one train's figures from each departure to the next arrival."""

from typing import Final

from rail_sim.hosts.outcome import Phase, Ride
from rail_sim.layout.timetable import PlannedCall

# Each is an index into PHASES, and into the seconds spent in them.
TRACTION: Final = 0
CRUISING: Final = 1
COASTING: Final = 2
BRAKING: Final = 3
STANDING: Final = 4
PHASES: Final[list[Phase]] = ["traction", "cruising", "coasting", "braking", "standing"]

_SIGHT: Final = 800.0  # m; a red counts as met from this close
_KWH: Final = 3.6e6  # J


class Logbook:
    """With a `rest_speed`, a ride is timed as a GPS log would time it: while it is faster."""

    def __init__(self, train: str, replication: int, rest_speed: float) -> None:
        self._train = train
        self._replication = replication
        self._rest_speed = rest_speed
        self._origin: PlannedCall | None = None
        self._departure = self._energy = 0.0
        self._moved: float | None = None  # when the train first went above the rest speed
        self._slowed: float | None = None  # and when it last went below
        self._phases = [0.0] * len(PHASES)
        self._phase, self._in_phase = STANDING, 0.0  # the present one's sum, which is quicker here
        self.yellows = self.reds = 0

    def depart(self, time: float, call: PlannedCall) -> None:
        """A train that enters or leaves at speed is timed from or to that point."""
        self._origin, self._departure, self._energy = call, time, 0.0
        self._moved, self._slowed = None if call.stops else time, None
        self._phases = [0.0] * len(PHASES)
        self._phase, self._in_phase = STANDING, 0.0
        self.yellows = self.reds = 0

    def meet_red(self, distance: float) -> None:
        """A red cleared this far ahead of the train."""
        self.reds += distance <= _SIGHT

    def add(
        self,
        time: float,
        duration: float,
        speed: float,
        end_speed: float,
        phase: int,
        energy: float,
    ) -> None:
        """A stretch of constant acceleration that began at `time`. `energy` is in joules."""
        if phase != self._phase:
            self._phases[self._phase] = self._in_phase
            self._phase, self._in_phase = phase, self._phases[phase]
        self._in_phase += duration
        self._energy += energy
        rest = self._rest_speed
        if (speed <= rest) != (end_speed <= rest):
            crossed = time + duration * (rest - speed) / (end_speed - speed)
            if end_speed <= rest:
                self._slowed = crossed
            elif self._moved is None:
                self._moved = crossed

    def arrive(self, time: float, call: PlannedCall) -> Ride:
        origin = self._origin
        assert origin is not None
        moved, slowed = self._moved, self._slowed if call.stops else time
        planned = None
        if call.arrival is not None and origin.departure is not None:
            planned = call.arrival - origin.departure
        phases = self._phases
        phases[self._phase] = self._in_phase
        return Ride(
            self._train,
            origin.station,
            call.station,
            time - self._departure if moved is None or slowed is None else slowed - moved,
            self._replication,
            self._departure,
            planned,
            self._energy / _KWH,
            None if origin.departure is None else self._departure - origin.departure,
            None if call.arrival is None else time - call.arrival,
            phases[TRACTION],
            phases[CRUISING],
            phases[COASTING],
            phases[BRAKING],
            phases[STANDING],
            self.yellows,
            self.reds,
        )
