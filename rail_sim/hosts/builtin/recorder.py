"""Records one train's path, its view from the cab and its calls."""

from driver_agent.messages import ActivityKind, Signal
from rail_sim.hosts.builtin.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.hosts.logbook import PHASES
from rail_sim.hosts.outcome import Activity, CabView, Point, Trajectory
from rail_sim.layout.timetable import PlannedTrain


class Recorder:
    """Notes nothing, unless the replication keeps trajectories."""

    def __init__(self, train: PlannedTrain, motion: Motion, replication: Replication) -> None:
        self._motion = motion
        self._trajectory: Trajectory | None = None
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
            Point(motion.time, motion.position, motion.speed, motion.acceleration, *levers, phase)
        )

    def note_view(self, signals: tuple[Signal, ...], atp_speed: float) -> None:
        if self._trajectory is not None:
            self._trajectory.views.append(CabView(self._motion.time, signals, atp_speed))

    def note_activity(self, kind: ActivityKind, station: str, planned: float | None) -> None:
        if self._trajectory is not None:
            self._trajectory.activities.append(Activity(self._motion.time, kind, station, planned))
