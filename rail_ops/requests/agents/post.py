"""Carries messages between agents, and keeps the talk."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol, TypeVar

from rail_ops.capacity.paths import Timing
from rail_ops.requests.agents.messages import Message, Reply, Slot

_Answer = TypeVar("_Answer")


class Agent(Protocol):
    def hear(self, message: Message) -> Reply: ...


class Said(NamedTuple):
    train: str
    round: int
    sender: str
    recipient: str
    message: str
    text: str


class Post:
    """`keepers` is the directory that all may read: which agent answers for each place."""

    def __init__(self, keepers: Mapping[str, str]) -> None:
        self.keepers = keepers
        self.agents: dict[str, Agent] = {}
        self.talk: list[Said] = []
        self.train, self.round = "", 0

    def tell(self, sender: str, recipient: str, message: Message) -> Reply:
        self._note(sender, recipient, message)
        reply = self.agents[recipient].hear(message)
        self._note(recipient, sender, reply)
        return reply

    def ask(self, sender: str, recipient: str, message: Message, kind: type[_Answer]) -> _Answer:
        reply = self.tell(sender, recipient, message)
        assert isinstance(reply, kind)
        return reply

    def slots_by_keeper(self, timings: Iterable[Timing]) -> dict[str, list[Slot]]:
        slots: dict[str, list[Slot]] = {}
        for step, start, end in timings:
            for place, route, offset in step.parts:
                slot = Slot(route, start + offset, end if step.waits else start + offset)
                slots.setdefault(self.keepers[place], []).append(slot)
        return slots

    def _note(self, sender: str, recipient: str, message: Message | Reply) -> None:
        if message is not None and sender != recipient:
            kind = type(message).__name__
            self.talk.append(Said(self.train, self.round, sender, recipient, kind, str(message)))
