"""The order of the runs in a witness, and how it is kept right as trains really move."""

from collections import Counter
from typing import Final

from rail_sim.network.moves import END, Berth, Move


class Run:
    """Successive moves of one train. It has really made `done` of them, and is at `origin`."""

    def __init__(self, train: int, origin: Berth, moves: list[Move]) -> None:
        self.train = train
        self.origin = origin
        self.moves = moves
        self.done = 0
        self.rank = 0.0  # rises along a schedule

    def parks_on(self) -> list[int]:
        last = self.moves[-1].to
        return [] if last.place is END else last.hold


_NOBODY: Final[dict[Run, int]] = {}
_CLOSEST: Final = 1e-4  # of two ranks, before all are numbered afresh


class Schedule:
    """Runs that can be made one after another, each while all other trains stand still."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self._of_train: dict[int, list[Run]] = {}
        self._parking: list[Run] = []  # those that do not take their train out
        self._users: dict[int, dict[Run, int]] = {}  # of a zone, with their moves over it

    def first_run(self, train: int) -> Run | None:
        own = self._of_train.get(train)
        return own[0] if own else None

    def drop(self, train: int) -> None:
        for run in self._of_train.pop(train, []):
            self._remove(run)

    def prepend(self, runs: list[Run]) -> None:
        """These take their trains out of the network, and the others get out as before."""
        counts = Counter([run.train for run in runs])
        for train, count in counts.items():
            if count > 1 or len(self._of_train.get(train, [])) > 1:
                self.drop(train)
        taken = [self._take_in(run, counts[run.train] == 1) for run in runs]
        first = (self.runs[0].rank if self.runs else 0.0) - len(runs)
        for index, run in enumerate(taken):
            run.rank = first + index
        self.runs[:0] = taken
        self._parking += [run for run in taken if run.parks_on()]

    def _take_in(self, run: Run, alone: bool) -> Run:
        """A train's only run is altered where the new one differs, which is seldom for long."""
        kept = self.first_run(run.train) if alone else None
        if kept is None:
            self._of_train.setdefault(run.train, []).append(run)
            self._count(run, run.moves, 1)
            return run
        del self.runs[self._index(kept)]
        before, after = set(kept.moves[kept.done :]), set(run.moves)
        self._count(kept, list(before - after), -1)
        self._count(kept, list(after - before), 1)
        kept.origin, kept.moves, kept.done = run.origin, run.moves, 0
        return kept

    def step(self, run: Run) -> bool:
        """Make the next move of a train's first run now, if some order of the runs allows that."""
        move = run.moves[run.done]
        if not move.automatic and not self._go_first(run, move.to.hold):
            return False
        self._count(run, [move], -1)
        run.origin, run.done = move.to, run.done + 1
        if run.done == len(run.moves):
            self._of_train[run.train].pop(0)
            self._remove(run)
        return True

    def replace(self, run: Run) -> bool:
        """Make this run, which goes to the end, its train's only one, if some order allows that."""
        run.rank = self.runs[-1].rank + 1.0 if self.runs else 0.0
        self.runs.append(run)
        self._count(run, run.moves, 1)
        if not self._go_first(run, run.origin.hold):
            self._remove(run)
            return False
        self.drop(run.train)
        self._of_train[run.train] = [run]
        return True

    def _go_first(self, run: Run, hold: list[int]) -> bool:
        """Put behind a run all that need the zones where it stands, and what waits for them."""
        later: list[Run] = []
        for zone in hold:
            for other in self._users.get(zone, _NOBODY):
                if other.rank < run.rank and other.train != run.train and other not in later:
                    later.append(other)
        if not later:
            return True
        found, index = set(later), 0
        while index < len(later):
            for other in self._waiting_for(later[index]):
                if other is run:
                    return False
                # The train's other runs come later anyway, or are about to be replaced.
                if other.rank < run.rank and other.train != run.train and other not in found:
                    found.add(other)
                    later.append(other)
            index += 1
        self._move_behind(run, sorted(later, key=lambda each: each.rank))
        return True

    def _waiting_for(self, run: Run) -> list[Run]:
        """They need the place that it leaves, park on its way, or go on from where it parks."""
        waiting = [each for zone in run.origin.hold for each in self._users.get(zone, _NOBODY)]
        for other in self._parking:
            for zone in other.parks_on():
                if run in self._users.get(zone, _NOBODY):
                    waiting.append(other)
        return [each for each in waiting + self._of_train[run.train] if each.rank > run.rank]

    def _move_behind(self, run: Run, later: list[Run]) -> None:
        runs = self.runs
        for each in later:
            del runs[self._index(each)]
        at = self._index(run) + 1
        gap = (runs[at].rank - run.rank) / (len(later) + 1) if at < len(runs) else 1.0
        runs[at:at] = later
        for index, each in enumerate(later):
            each.rank = run.rank + gap * (index + 1)
        if gap < _CLOSEST:
            for index, each in enumerate(runs):
                each.rank = float(index)

    def _index(self, run: Run) -> int:
        low, high = 0, len(self.runs) - 1
        while low < high:
            middle = (low + high) // 2
            if self.runs[middle].rank < run.rank:
                low = middle + 1
            else:
                high = middle
        return low

    def _count(self, run: Run, moves: list[Move], change: int) -> None:
        for move in moves:
            for zone in move.zones:
                users = self._users.get(zone)
                if users is None:
                    users = self._users[zone] = {}
                count = users.get(run, 0) + change
                if count:
                    users[run] = count
                else:
                    del users[run]

    def _remove(self, run: Run) -> None:
        del self.runs[self._index(run)]
        if run in self._parking:
            self._parking.remove(run)
        self._count(run, run.moves[run.done :], -1)
