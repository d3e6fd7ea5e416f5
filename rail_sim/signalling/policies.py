"""The order of trains. A policy only advises: route setting keeps the railway safe and moving."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from driver_agent.errors import InputError
from driver_agent.messages import TrainKind


class Rival(NamedTuple):
    """Another train that is still to use the track of a route."""

    train: str
    kind: TrainKind
    planned_s: float  # on that track
    planned_first: bool  # before the train that asks
    running: bool  # rather than yet to appear


@dataclass(frozen=True)
class Request:
    """A train asks for its next route, at a signal in the station or on the track `place`."""

    train: str
    kind: TrainKind
    place: str
    planned_s: float  # at that signal
    asked_s: float
    now_s: float
    rivals: Callable[[], list[Rival]] = field(repr=False)  # planned up to an hour later, in order


class Policy:
    """First come, first served. Override either method for another order."""

    patience_s: float = math.inf  # for how long a train gives way at one signal

    def rank(self, request: Request) -> float:
        """Of the trains that wait for track that comes free, the lowest goes first."""
        return request.asked_s

    def gives_way_to(self, request: Request) -> str | None:
        """A train to wait for, though the route may be free. It is asked again as that one moves.

        A train that itself waits for this one is not waited for.
        """
        return None


class Timetable(Policy):
    """Keeps the planned order on all shared track."""

    def rank(self, request: Request) -> float:
        return request.planned_s

    def gives_way_to(self, request: Request) -> str | None:
        return next((rival.train for rival in request.rivals() if rival.planned_first), None)


POLICIES: dict[str, type[Policy]] = {"first_come": Policy, "timetable": Timetable}


def policy_for(order: Policy | str) -> Policy | None:
    """None for first come, first served, for which no one need be asked."""
    if not isinstance(order, Policy):
        if not isinstance(order, str) or order not in POLICIES:
            choices = ", ".join(POLICIES)
            raise InputError(
                f"there is no order {order!r}; choose from {choices}, or give a Policy"
            )
        order = POLICIES[order]()
    return None if type(order) is Policy else order
