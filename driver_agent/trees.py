"""Follows the model's trees to the kind of action."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.model import Model, Node
from driver_agent.situations import ATTRIBUTES, Cab, Lever, Situation

_LEVERS: Final[tuple[Lever, Lever, Lever]] = ("traction", "coast", "brake")


class Trees:
    def __init__(self, model: Model) -> None:
        self._roots = {situation: tree.root for situation, tree in model.trees.items()}
        # Most trees ask for the current action alone, and then need no view of the cab.
        self._by_action = {
            situation: {
                action: lever_at(root.branches.get(action, root), situation) for action in _LEVERS
            }
            for situation, root in self._roots.items()
            if root.attribute in (None, "current_action")
            and all(branch.attribute is None for branch in root.branches.values())
        }

    def choose(
        self, situation: Situation, beliefs: Beliefs, distance: float, action: Lever
    ) -> Lever:
        by_action = self._by_action.get(situation)
        if by_action is not None:
            return by_action[action]
        return lever_at(_leaf(self._roots[situation], beliefs.cab(distance, action)), situation)


def _leaf(node: Node, cab: Cab) -> Node:
    """The walk ends early at an unknown value, or at a branch that no training case took."""
    while node.attribute is not None:
        value = ATTRIBUTES[node.attribute](cab)
        if isinstance(value, str):
            branch = node.branches.get(value)
        elif node.threshold is None or math.isnan(value):
            branch = None
        else:
            branch = node.branches["<=" if value <= node.threshold else ">"]
        if branch is None or not any(branch.weights.values()):
            break
        node = branch
    return node


def lever_at(node: Node, situation: Situation) -> Lever:
    """Whether to act is the style's choice and braking needs a cause, so neither has a say here."""
    best: Lever = "traction" if situation == "higher_speed" else "brake"
    most = 0.0
    for lever in _LEVERS:
        weight = node.weights.get(lever, 0.0)
        if weight > most and (lever != "brake" or situation != "higher_speed"):
            best, most = lever, weight
    return best
