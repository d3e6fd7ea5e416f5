"""Which train is in which track section, and so which signal is the first red for each."""

from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedTrain


class Occupant:
    """Section k lies before signal k, which guards section k + 1."""

    def __init__(self, layout: Layout, train: PlannedTrain, number: int) -> None:
        start = train.calls[0].position
        self.number = number
        self.signalling = train.way.signalling
        self.head = layout.next_signal(start)
        self.tail = layout.next_signal(start - train.vehicle.length)
        self.checked: list[int] = []  # signals that a check keeps red for this train
        # Exit signals that stay red for this train until it is ready to leave their station.
        self.closed_exits = [
            layout.next_signal(call.position) for call in train.calls if call.on_red
        ]


class Interlocking:
    """Aspects ahead of a train only ever improve, so what a driver was told stays safe."""

    def __init__(self, layout: Layout) -> None:
        self._count = len(layout.signals)
        self._horizon = layout.horizon
        self._held = [index in layout.holds for index in range(self._count)]
        self._sections: list[Occupant | None] = [None] * (self._count + 1)

    def first_red(self, train: Occupant) -> int:
        """The count of the signals, if none that could matter is red."""
        for index in range(train.head, min(train.head + train.signalling.horizon, self._count)):
            if self._sections[index + 1] is not None or self._held[index]:
                return index
            if train.closed_exits and index == train.closed_exits[0]:
                return index
            if train.checked and index == train.checked[0]:
                return index
        return self._count

    def planned_red(self, train: Occupant) -> int:
        return train.closed_exits[0] if train.closed_exits else self._count

    def enter(self, train: Occupant) -> bool:
        """Put a train on the line, unless it is in the way. Without signals none ever is."""
        if self._count == 0:
            return True
        sections = range(train.tail, train.head + 1)
        if any(self._sections[index] is not None for index in sections):
            return False
        follower = self.behind(train.tail - 1)
        if follower is not None and self._would_worsen(follower, train.tail - 1):
            return False
        for index in sections:
            self._sections[index] = train
        return True

    def _would_worsen(self, train: Occupant, red: int) -> bool:
        now, signalling = self.first_red(train), train.signalling
        if now <= red:
            return False
        return signalling.listed(train.head, now) != signalling.listed(
            train.head, red
        ) or signalling.aspect(train.head - 1, now) != signalling.aspect(train.head - 1, red)

    def behind(self, signal: int) -> Occupant | None:
        """The nearest train before a signal, if that signal can matter to it."""
        for index in range(signal, max(signal - self._horizon, -1), -1):
            train = self._sections[index]
            if train is not None:
                return train
        return None

    def move_head(self, train: Occupant) -> None:
        train.head += 1
        self._sections[train.head] = train

    def release_tail(self, train: Occupant) -> Occupant | None:
        """Free the last section of a train, and return the train that this may help."""
        self._sections[train.tail] = None
        train.tail += 1
        return self.behind(train.tail - 2)

    def remove(self, train: Occupant) -> Occupant | None:
        for index in range(train.tail, train.head + 1):
            self._sections[index] = None
        return self.behind(train.tail - 1)

    def release_hold(self, signal: int) -> Occupant | None:
        self._held[signal] = False
        return self.behind(signal)
