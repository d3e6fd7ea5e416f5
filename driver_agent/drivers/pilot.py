"""The part in which drivers differ."""

from driver_agent.beliefs.base import Beliefs
from driver_agent.manoeuvres.traction import Traction
from driver_agent.plan import Plan


class Pilot:
    def __init__(self) -> None:
        self.traction = Traction()

    def begin_run(self, beliefs: Beliefs) -> None:
        """Prepare for a run from one stop to the next."""
        raise NotImplementedError

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        """State what to do now."""
        raise NotImplementedError

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        """State where to think again, given the action that the plan settled on."""
        raise NotImplementedError

    def rethink(self) -> None:
        """The route ahead has changed."""

    def reaction_at_rest(self, beliefs: Beliefs) -> float:
        """Seconds before a waiting train sets off."""
        return 0.0
