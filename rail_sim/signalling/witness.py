"""The rule against deadlock: a move is admitted only with a witness.

A witness is a list of moves of single trains that empties the network. Its first move is always
admitted, so some train can always go on, however crude the search for other witnesses is.
"""

from typing import Final

from rail_sim.network.moves import END, Berth, Move
from rail_sim.signalling.search import Run, Search

_DEAD_ENDS: Final = 6  # for a first search; one that is repeated does not back out of any


class Witness:
    """Trains go by number. Each is taken to stand at the end of the routes that it holds."""

    def __init__(self) -> None:
        self.berths: dict[int, Berth] = {}
        self.in_the_way: list[int] = []  # of the move last refused, the likeliest cause first
        self.runs: list[Run] = []
        self.standing: dict[int, int] = {}  # the train in each zone
        self._refusals: dict[int, dict[Move, list[tuple[int, Berth]]]] = {}

    def next_move(self, train: int) -> Move | None:
        for run in self.runs:
            if run.train == train:
                return run.moves[run.done]
        return None

    def admit(self, train: int, move: Move) -> bool:
        """Make the move if the network can be emptied after it. Its zones must be free."""
        if move.to.place is END:
            self.forget(train)
            return True
        if not self._follows(train, move):
            if self._is_refused_still(train, move):
                return False
            search = Search(self.berths, self.standing)
            runs = search.after(
                train, move, 1 if move in self._refusals.get(train, ()) else _DEAD_ENDS
            )
            if runs is None:
                self.in_the_way = search.in_the_way
                stood = [(other, self.berths[other]) for other in self.in_the_way]
                self._refusals.setdefault(train, {})[move] = stood
                return False
            # Those that the search moved are gone, and the others get out as they did before.
            gone = {run.train for run in runs}
            self.runs = runs + [run for run in self.runs if run.train not in gone]
        self._lift(train)
        self.berths[train] = move.to
        for zone in move.to.hold:
            self.standing[zone] = train
        return True

    def forget(self, train: int) -> None:
        self._lift(train)
        self.runs = [run for run in self.runs if run.train != train]

    def _is_refused_still(self, train: int, move: Move) -> bool:
        """There is no use in searching again until one of those that were in the way has moved."""
        stood = self._refusals[train].get(move) if train in self._refusals else None
        if not stood or any(self.berths.get(other) is not berth for other, berth in stood):
            return False
        self.in_the_way = [other for other, _ in stood]
        return True

    def _lift(self, train: int) -> None:
        self._refusals.pop(train, None)
        if train in self.berths:
            for zone in self.berths.pop(train).hold:
                del self.standing[zone]

    def _follows(self, train: int, move: Move) -> bool:
        """Take the move out of the witness, if that still holds with this move made first."""
        for index, run in enumerate(self.runs):
            if run.train == train:
                if run.moves[run.done] is not move:
                    return False
                if run.step():
                    del self.runs[index]
                return True
            if not move.automatic and run.needs_any(move.to.hold):
                return False
        return False
