"""How the host works. It is settled when a train is placed, and never changes."""

from typing import Final

from driver_agent.messages import ScenarioSettings


class Host:
    """The fields of `ScenarioSettings`, which compiled code would be slow to read from there."""

    def __init__(self, settings: ScenarioSettings) -> None:
        self.lag: Final = settings.time_step  # how late it may report an event
        self.red_margin: Final = settings.red_margin
        self.stop_window: Final = settings.stop_window
        self.waits_at_yellow: Final = settings.departs_on_better_than_yellow
        self.reports_rest: Final = settings.reports_rest
