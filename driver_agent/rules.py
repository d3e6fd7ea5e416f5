"""The reason for an action, as the trace names it and the counters tell it apart."""


class Rule:
    def __init__(self, situation: str, name: str, by_safety: bool = False) -> None:
        self.situation = situation
        self.name = name
        self.by_safety = by_safety


def safety_rule(name: str) -> Rule:
    return Rule("safety", name, True)
