"""The hub: the one object that a host talks to."""

from collections.abc import Callable, Mapping

from driver_agent.drivers.roster import Roster
from driver_agent.messages import Message, Reply
from driver_agent.model import Model, load_model
from driver_agent.settings import Settings
from driver_agent.styles import Style
from driver_agent.switchboard import Switchboard
from driver_agent.trace import Decision


class Hub:
    """Keeps a driver per train, and answers every message with exactly one reply.

    `styles` adds free-track styles by name, for `settings.style_shares` to use. `trace` is called
    with each decision. Use a hub from one thread at a time.
    """

    def __init__(
        self,
        model: Model | None = None,
        *,
        driver: str = "agent",
        seed: int = 0,
        settings: Settings | None = None,
        styles: Mapping[str, Style] | None = None,
        trace: Callable[[Decision], object] | None = None,
    ) -> None:
        roster = Roster(model or load_model(), driver, seed, settings or Settings(), styles or {})
        # The switchboard may be compiled. This class never is, so that it behaves like any other.
        self._switchboard = Switchboard(roster, trace)

    def send(self, message: Message) -> Reply:
        """Raises ProtocolError, and changes nothing, if the message is wrong or out of order."""
        return self._switchboard.send(message)

    @property
    def actions(self) -> int:
        """How many actions the drivers have replied with."""
        return self._switchboard.actions

    @property
    def safety_actions(self) -> int:
        """How many of those the safety layer chose or corrected."""
        return self._switchboard.safety_actions
