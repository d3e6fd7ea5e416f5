"""`flat-out` and `paced`: how simulators drive without us (section 6.2)."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.draws import Draws
from driver_agent.drivers.pilot import Pilot
from driver_agent.plan import Plan
from driver_agent.rules import Rule
from driver_agent.safety import Curves, atp_demand

_PACED_LEVER: Final = 0.8
_PACED_FLOOR: Final = 110 / 140  # of the highest limit on the run


class FlatOut(Pilot):
    """Full traction, the limit, and the latest braking that the service deceleration allows."""

    def __init__(self, beliefs: Beliefs, situation: str = "baseline") -> None:
        super().__init__()
        service = beliefs.stock.service_deceleration
        self._curves = Curves(service, 0.0, Rule(situation, "braking curve"))
        self._cruising, self._for_atp = Rule(situation, "cruise"), Rule(situation, "ATP")
        self._cruise = math.inf

    def begin_run(self, beliefs: Beliefs) -> None:
        pass

    def advise(self, beliefs: Beliefs, plan: Plan) -> None:
        speed = min(beliefs.ceiling, self._cruise)
        plan.drive_up_to(speed, self._cruising)
        plan.stay_below(speed)
        self._curves.brake_where_due(beliefs, plan)
        if atp_demand(beliefs) > 0.0:
            least = max(beliefs.stock.criterion, beliefs.slopes.pull + 0.05)
            plan.brake(
                min(least, max(self._curves.rate, beliefs.stock.criterion)),
                beliefs.lookout.atp,
                self._for_atp,
            )

    def watch(self, beliefs: Beliefs, plan: Plan) -> None:
        self._curves.watch(beliefs, plan)


class Paced(FlatOut):
    """FRISO's setting "DBA -0.19"."""

    def __init__(self, beliefs: Beliefs, draws: Draws) -> None:
        super().__init__(beliefs)
        self._draws = draws

    def begin_run(self, beliefs: Beliefs) -> None:
        stock = beliefs.stock
        self._draws.begin_run()
        self.traction.use([(math.inf, _PACED_LEVER)])
        drawn = stock.criterion + self._draws.chance() * (stock.max_deceleration - stock.criterion)
        enough = min(beliefs.slopes.steepest + 0.1, stock.service_deceleration)
        self._curves.rate = min(max(drawn, enough), stock.firm_deceleration)
        self._cruise = self._speed_to_be_on_time(beliefs)

    def _speed_to_be_on_time(self, beliefs: Beliefs) -> float:
        limits, start, stop = beliefs.limits, beliefs.position, beliefs.journey.stop
        if stop == math.inf:
            return math.inf
        planned = beliefs.planned_arrival()
        available = beliefs.planned_time if planned is None else planned - beliefs.time
        top = min(limits.highest(start, stop), beliefs.stock.top_speed)
        # What the minimum running time loses on accelerating, beyond cruising and braking.
        lost = beliefs.minimum_running_time() - limits.time_at(start, stop, top)
        lost = max(lost - top / (2.0 * beliefs.stock.service_deceleration), 0.0)
        slow, fast = _PACED_FLOOR * top, top
        for _ in range(10):
            speed = (slow + fast) / 2
            time = limits.time_at(start, stop, speed) + speed / (2.0 * self._curves.rate)
            if time + lost * (speed / top) / _PACED_LEVER > available:
                slow = speed
            else:
                fast = speed
        return fast
