"""What local and regional agents both do: keep the book of their own places."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rail_ops.capacity.uses import Book, Booking, Claim, Use
from rail_ops.capacity.windows import free_of
from rail_ops.requests.agents.messages import (
    Announcement,
    Blocker,
    Blockers,
    Check,
    Enquiry,
    Message,
    Offer,
    Reply,
    Routes,
    Slot,
)
from rail_ops.requests.margins import Blocking, Margin


class Keeper:
    def __init__(self, margin: Margin) -> None:
        self._margin, self._book = margin, Book()
        self._train = ""
        self._routes: Mapping[int, Use] = {}

    def learn(self, booking: Booking) -> None:
        """Of the plan, which reaches agents apart from their talk."""
        self._book.add(booking)

    def hear(self, message: Message) -> Reply:
        match message:
            case Routes():
                self._study(message)
            case Enquiry():
                return self._offer(message)
            case Check():
                return self._check(message)
            case Announcement():
                self._enter(message.slots)
            case _:
                raise TypeError(f"this agent has no answer to {type(message).__name__}")
        return None

    def _study(self, message: Routes) -> None:
        self._train, self._routes = message.train, message.routes

    def _willing(self, enquiry: Enquiry) -> tuple[Iterable[int], bool]:
        """The routes that it offers, and whether it will offer more in the next round."""
        return enquiry.wanted, False

    def _offer(self, enquiry: Enquiry) -> Offer:
        routes, more = self._willing(enquiry)
        windows = {}
        for route in routes:
            first, last = enquiry.wanted[route]
            bars = self._margin.bars(self._book, self._routes[route], first, last)
            windows[route] = free_of([bar[:2] for bar in bars], first, last)
        return Offer(windows, more)

    def _check(self, check: Check) -> Blockers:
        margin = Blocking(0) if check.exact else self._margin
        blockers = [
            Blocker(train, self._routes[route].place, start)
            for route, start, end in check.slots
            for since, until, train in margin.bars(self._book, self._routes[route], start, end)
            if since < end and start < until
        ]
        return Blockers(blockers)

    def _enter(self, slots: Sequence[Slot]) -> None:
        for route, start, end in slots:
            self.learn(booking_of(self._train, self._routes[route], start, end))


def booking_of(train: str, use: Use, start: int, end: int) -> Booking:
    if use.activity == "stand" and not use.duration:
        claims = tuple(Claim(claim.zone, claim.start, end - start) for claim in use.claims)
        use = replace(use, claims=claims, duration=end - start)
    return Booking(train, start, use)
