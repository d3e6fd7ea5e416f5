"""`tielman` and `agent`, built from the same manoeuvres."""

import math

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.controls import BRAKE
from driver_agent.beliefs.restriction import Restriction
from driver_agent.drivers.pilot import Pilot
from driver_agent.manoeuvres.approach import Approach
from driver_agent.manoeuvres.free_track import FreeTrack
from driver_agent.manoeuvres.mind import Mind
from driver_agent.manoeuvres.release import Release
from driver_agent.manoeuvres.slowing import Slowing
from driver_agent.manoeuvres.stopping import PlatformStop, RedStop, Stopping
from driver_agent.manoeuvres.traction import draw_steps
from driver_agent.plan import Plan
from driver_agent.styles import Style
from driver_agent.timekeeping.manner import Manner
from driver_agent.timekeeping.timekeeper import Timekeeper


class Human(Pilot):
    def __init__(self, mind: Mind, styles: list[tuple[float, str, Style]]) -> None:
        """`styles` holds each one's share, summed with those before it, its name and itself."""
        super().__init__()
        self._mind = mind
        self._styles = styles
        self._timekeeper: Timekeeper | None = None
        self._free_track: FreeTrack | None = None
        self._platform: Stopping | None = None
        self._red: RedStop | None = None
        self._yellow: Slowing | None = None
        self._slowings: list[Slowing] = []
        self._release: Release | None = None
        self._outlook = -1
        self._improved_at: float | None = None
        self._platform_at = math.inf
        self._stepping = False

    def begin_run(self, beliefs: Beliefs) -> None:
        mind = self._mind
        mind.draws.begin_run()
        chance = mind.draws.draw("style_choice") if mind.foresight else mind.draws.chance()
        _, name, style = self._styles[-1]
        for share, each_name, each_style in reversed(self._styles):
            if chance < share:
                name, style = each_name, each_style
        self._timekeeper = Timekeeper(beliefs, mind, self.traction) if mind.foresight else None
        self.traction.use(draw_steps(mind))
        self._free_track = FreeTrack(beliefs, mind, name, style, self._timekeeper)
        self._platform, self._platform_at = self._platform_stop(), beliefs.journey.stop
        self._red = self._release = None
        self._outlook = -1

    def rethink(self) -> None:
        if self._timekeeper is not None:
            self._timekeeper.forget_goals()

    def _platform_stop(self) -> Stopping:
        if self._timekeeper is None:
            return PlatformStop(self._mind)
        return Approach(self._mind, self._timekeeper)

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        if beliefs.outlook != self._outlook:
            self._survey(beliefs)
        if beliefs.journey.stop != self._platform_at:
            self._platform, self._platform_at = self._platform_stop(), beliefs.journey.stop
        if self._release is not None and not self._release.advise(beliefs, plan):
            self._release = None
            if self._free_track is not None:
                self._free_track.released(beliefs)
        if self._free_track is not None and self._release is None:
            self._free_track.advise(beliefs, plan)
        if self._timekeeper is not None:
            self._take_manner(self._timekeeper.manner)
        for slowing in self._slowings:
            slowing.advise(beliefs, plan)
        self._advise_stops(beliefs, plan)

    def _take_manner(self, manner: Manner) -> None:
        self.traction.hurry(manner.haste)
        for slowing in self._slowings:
            slowing.take_manner(manner)
        if self._yellow is not None:
            self._yellow.take_manner(manner)

    def _advise_stops(self, beliefs: Beliefs, plan: Plan) -> None:
        platform, red = self._platform, self._red
        self._stepping = self._must_slow_first(beliefs)
        if platform is not None and beliefs.stop < math.inf and not self._stepping:
            platform.advise(beliefs, plan, beliefs.stop)
        if red is not None:
            red.advise(beliefs, plan, beliefs.red)
        if self._yellow is not None:
            if (red is not None and red.begun) or (platform is not None and platform.begun):
                self._yellow = None
            else:
                self._yellow.advise(beliefs, plan)

    def _must_slow_first(self, beliefs: Beliefs) -> bool:
        """`agent` follows numbered yellows and lower limits down, then turns to the platform."""
        if self._timekeeper is None or (self._platform is not None and self._platform.begun):
            return False
        shape = self._timekeeper.manner.stop
        for slowing in self._slowings:
            ahead, left = slowing.restriction, beliefs.stop - slowing.restriction.position
            between = slowing.pending and 0.0 < left < math.inf
            if between and (ahead.by_signal or ahead.speed < shape.speed_at(left)):
                return True
        return False

    def _survey(self, beliefs: Beliefs) -> None:
        """Keep the manoeuvres whose reason remains, and prepare one for each new reason."""
        self._outlook = beliefs.outlook
        lookout = beliefs.lookout
        ahead = beliefs.limits.ahead + lookout.ahead
        self._slowings = [self._slowing_for(each, beliefs) for each in ahead]
        if lookout.yellow is None:
            self._yellow = None
        elif self._yellow is None or self._yellow.restriction is not lookout.yellow:
            self._yellow = Slowing(lookout.yellow, beliefs, self._mind, True)
        if beliefs.red >= beliefs.stop:
            self._red = None
        elif self._red is None or self._red.signal != lookout.red:
            self._red = RedStop(self._mind, lookout.red)
        if beliefs.improved_at != self._improved_at:
            self._improved_at = beliefs.improved_at
            self._react_to_improvement(beliefs)

    def _slowing_for(self, restriction: Restriction, beliefs: Beliefs) -> Slowing:
        for slowing in self._slowings:
            if slowing.restriction is restriction:
                return slowing
        return Slowing(restriction, beliefs, self._mind, False)

    def _react_to_improvement(self, beliefs: Beliefs) -> None:
        if self._timekeeper is not None:
            self._timekeeper.reconsider()
        # The exception: a braking that is already for this stop is finished.
        for_platform = self._platform is not None and self._platform.begun
        if beliefs.controls.mode is BRAKE and not for_platform:
            if self._release is None:
                self._release = Release(beliefs, self._mind.anticipated("brake_release_s"))
        elif self._free_track is not None:
            self._free_track.released(beliefs)

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        for slowing in self._slowings:
            slowing.watch(beliefs, plan)
        if self._yellow is not None:
            self._yellow.watch(beliefs, plan)
        if self._platform is not None and beliefs.stop < math.inf and not self._stepping:
            self._platform.watch(beliefs, plan)
        if self._red is not None:
            self._red.watch(beliefs, plan)

    def reaction_at_rest(self, beliefs: Beliefs) -> float:
        """A signal that clears takes a waiting driver as long to act on as a braking one."""
        waited_for_signal = beliefs.improved_at == beliefs.time and beliefs.time > beliefs.departed
        return self._mind.anticipated("brake_release_s") if waited_for_signal else 0.0
