"""Places the speed signs of a line."""

from driver_agent.messages import SignKind, SpeedSign
from driver_agent.railway import ATP_GRACE, ATP_TOLERANCE
from rail_sim.layout.braking import BrakingCurves
from rail_sim.layout.profile import Profile


class Signs:
    def __init__(self, profile: Profile, braking: BrakingCurves) -> None:
        # Each entry: where it stands, what it is, and where the limit that it names begins.
        entries: list[tuple[float, float, SignKind, float]] = []
        for index in range(1, len(profile.limits)):
            start, limit = profile.limits[index]
            if limit > profile.limits[index - 1][1]:
                entries.append((start, start, "raise", limit))
            else:
                entries.append((_announcement(profile, braking, index), start, "announce", limit))
                entries.append((start, start, "limit", limit))
        entries.sort(key=lambda entry: entry[0])
        self.all = tuple(
            SpeedSign(index, position, kind, limit)
            for index, (position, _, kind, limit) in enumerate(entries)
        )
        self._concerns: list[float] = []  # the farthest position that the signs so far are about
        for _, start, _, _ in entries:
            self._concerns.append(max([start, *self._concerns[-1:]]))

    def ahead(self, index: int) -> tuple[SpeedSign, ...]:
        """The three signs from `index` on, and as many more as show where their limits begin."""
        end = min(index + 3, len(self.all))
        farthest = self._concerns[end - 1] if end else 0.0
        while end < len(self.all) and self.all[end].position <= farthest:
            end += 1
        return self.all[index:end]


def _announcement(profile: Profile, braking: BrakingCurves, index: int) -> float:
    """At the braking distance from the fastest that a train may come, with time to react."""
    start, limit = profile.limits[index]
    until = start
    while True:
        index -= 1
        begins, allowed = profile.limits[index]
        speed = min(allowed, braking.top_speed) + ATP_TOLERANCE
        onset = min(braking.onset(speed, start, limit), until)
        if onset >= begins or index == 0:
            return onset - ATP_GRACE * speed
        until = begins
