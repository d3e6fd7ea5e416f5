"""One late train among the others."""

from rail_ops.capacity.search import Piece
from rail_ops.capacity.traffic import Traffic
from rail_ops.capacity.variants import START
from rail_ops.replanning.flex.plans import Plan, best_ways, plan_of
from rail_ops.replanning.flex.problem import Problem, Rule
from rail_ops.replanning.railway.late_train import LateTrain
from rail_ops.replanning.railway.other_trains import OtherTrains
from rail_sim.layout.timetable import PlannedTrain

_FIRST_WAIT = 7200  # s beyond a free run that are searched, and doubled if no way is that quick


class Situation:
    """For delays up to `until` seconds. If no train is `held`, their slack is not worked out."""

    def __init__(
        self, traffic: Traffic, train: PlannedTrain, until: int, supplement: float, held: bool
    ) -> None:
        self.traffic, self.layout, self.until = traffic, traffic.layout, until
        self.late = late = LateTrain(traffic, train, supplement)
        self.zones = zones = {need.zone for step in late.steps for need in late.needs(step)}
        turns = train.becomes is not None
        self.others = OtherTrains(self.traffic, train, zones, supplement, held or turns)
        if turns:
            late.keep_turn(self.others.last_turn(train))
        if self.others.before:
            late.keep_platform(self.others.platform_needed())
        ready = (late.leaves, late.leaves + until)
        self.problem = Problem(late.steps, late.needs, self.others.slack, START, ready, late.due)
        self._ways = {Rule(0): self._without_holds()}

    def ways(self, rule: Rule) -> list[Piece]:
        """A hold is worth it only for an earlier arrival, which bounds the search."""
        if rule not in self._ways:
            _, last, label = self._ways[Rule(0)][-1]
            self._ways[rule] = best_ways(self.problem, rule, label.at(last))
        return self._ways[rule]

    def plan(self, rule: Rule, late: int) -> Plan:
        ready = self.late.leaves + late
        piece = next(piece for piece in self.ways(rule) if ready <= piece.last)
        return plan_of(self.problem, piece.label, ready)

    def _without_holds(self) -> list[Piece]:
        problem, wait = self.problem, _FIRST_WAIT
        last = problem.ready[1]
        while True:
            horizon = max(last + problem.to_go[START], problem.due) + wait
            pieces = best_ways(problem, Rule(0), horizon)
            if pieces and pieces[-1].last == last:
                return pieces
            wait *= 2
