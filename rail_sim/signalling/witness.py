"""The rule against deadlock: a move is admitted only with a witness.

A witness is a list of moves of single trains that empties the network. Its first move is always
admitted, so some train can always go on, however crude the search for other witnesses is.
"""

from typing import Final

from rail_sim.network.moves import END, Berth, Move
from rail_sim.signalling.schedule import Run, Schedule
from rail_sim.signalling.search import Search

_PATIENCE: Final = 1200  # 150 dead ends with two trains stuck, and 6 with a crowd
_PATIENCE_AGAIN: Final = 200  # for a move that was refused before


class Witness:
    """Trains go by number. Each is taken to stand at the end of the routes that it holds."""

    def __init__(self) -> None:
        self.berths: dict[int, Berth] = {}
        self.in_the_way: list[int] = []  # of the move last refused, the likeliest cause first
        self.schedule = Schedule()
        self.standing: dict[int, int] = {}  # the train in each zone
        self._refusals: dict[int, dict[Move, list[tuple[int, Berth]]]] = {}

    def next_move(self, train: int) -> Move | None:
        run = self.schedule.first_run(train)
        return None if run is None else run.moves[run.done]

    def admit(self, train: int, move: Move) -> bool:
        """Make the move if the network can be emptied after it. Its zones must be free."""
        if move.to.place is END:
            self.forget(train)
            return True
        if not self._follows(train, move):
            if self._is_refused_still(train, move):
                return False
            if not (self._goes_on_as_is_best(train, move) or self._finds_another(train, move)):
                return False
        self._lift(train)
        self.berths[train] = move.to
        for zone in move.to.hold:
            self.standing[zone] = train
        return True

    def forget(self, train: int) -> None:
        self._lift(train)
        self.schedule.drop(train)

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
        """Whether it is the train's next move in the witness, and can be made first."""
        run = self.schedule.first_run(train)
        if run is not None and run.moves[run.done] is move:
            return self.schedule.step(run)
        return False

    def _goes_on_as_is_best(self, train: int, move: Move) -> bool:
        moves: list[Move] = []
        onward = move.to.best()
        while onward is not None:
            moves.append(onward)
            onward = onward.to.best()
        return bool(moves) and self.schedule.replace(Run(train, move.to, moves))

    def _finds_another(self, train: int, move: Move) -> bool:
        search = Search(self.berths, self.standing)
        again = move in self._refusals.get(train, ())
        runs = search.after(train, move, _PATIENCE_AGAIN if again else _PATIENCE)
        if runs is None:
            self.in_the_way = search.in_the_way
            stood = [(other, self.berths[other]) for other in self.in_the_way]
            self._refusals.setdefault(train, {})[move] = stood
            return False
        self.schedule.prepend(runs)
        return True
