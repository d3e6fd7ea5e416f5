"""Records one train's path, its view from the cab and its calls."""

import math

from msgspec.structs import replace

from driver_agent.messages import ActivityKind, Signal
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.logbook import PHASES
from rail_sim.hosts.outcome import Activity, CabView, Course, Point, TrackTaken, Trajectory
from rail_sim.layout.legs.asking import asks_along
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.timetable import PlannedTrain


class Recorder:
    """Notes nothing, unless the replication keeps trajectories."""

    def __init__(self, train: PlannedTrain, motion: Motion, replication: Replication) -> None:
        self._motion = motion
        self._trajectory: Trajectory | None = None
        self._shift = 0.0  # from a position on the present leg to one in the trajectory
        if replication.trajectories:
            vehicle = train.vehicle
            self._trajectory = Trajectory(
                train.name, replication.number, vehicle.name, vehicle.length
            )
            replication.outcome.trajectories.append(self._trajectory)

    def note_point(self) -> None:
        if self._trajectory is None:
            return
        motion, points = self._motion, self._trajectory.points
        if points and points[-1].time == motion.time:
            points.pop()
        levers = 100.0 * motion.traction_lever, 100.0 * motion.brake_lever
        phase = PHASES[motion.phase]
        points.append(
            Point(
                motion.time,
                motion.position + self._shift,
                motion.speed,
                motion.acceleration,
                *levers,
                phase,
            )
        )

    def change_ends(self, jump: float) -> None:
        self._shift -= jump

    def note_course(self, leg: Leg, begins: bool) -> None:
        """Unless it `begins` now, it takes the place of the last."""
        if self._trajectory is None or not leg.lanes:
            return
        courses, shift = self._trajectory.courses, self._shift
        since = self._motion.time if begins else courses.pop().since
        placed = zip(leg.lanes, leg.origins, strict=True)
        tracks = tuple(TrackTaken(lane.name, lane.up, at + shift) for lane, at in placed)
        signals = tuple(at + shift for at in leg.way.signals)
        first = [leg.way.signalling.first_warning(red) for red in range(len(signals))]
        warnings = tuple(signals[at] if at >= 0 else -math.inf for at in first)
        course = Course(since, tracks, signals, warnings)
        courses.append(course if leg.fixed else _with_route_setting(course, leg, shift))

    def note_view(self, signals: tuple[Signal, ...], atp_speed: float) -> None:
        if self._trajectory is not None:
            if self._shift:
                signals = tuple(replace(s, position=s.position + self._shift) for s in signals)
            self._trajectory.views.append(CabView(self._motion.time, signals, atp_speed))

    def note_activity(self, kind: ActivityKind, station: str, planned: float | None) -> None:
        if self._trajectory is not None:
            self._trajectory.activities.append(Activity(self._motion.time, kind, station, planned))


def _with_route_setting(course: Course, leg: Leg, shift: float) -> Course:
    window, halts = leg.way.rules.stop_window_m, leg.halts
    stops = [halts[0].position, *(at.position for at in halts[1:] if at.stops or at is halts[-1])]
    return course._replace(
        asks=tuple((ask.position + shift, ask.on_leaving) for ask in asks_along(leg)),
        windows=tuple((at + shift - window, at + shift + window) for at in stops),
    )
