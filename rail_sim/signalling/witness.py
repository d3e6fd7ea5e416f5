"""The rule against deadlock: a move is admitted only with a witness.

A witness is a list of moves of single trains that empties the network. Its first move is always
admitted, so some train can always go on, however crude the search for other witnesses is.
"""

from rail_sim.network.moves import END, Berth, Move
from rail_sim.signalling.search import Run, Search


class Witness:
    """Trains go by number. Each is taken to stand at the end of the routes that it holds."""

    def __init__(self) -> None:
        self.berths: dict[int, Berth] = {}
        self.in_the_way: list[int] = []  # of the move last refused, the likeliest cause first
        self._runs: list[Run] = []
        self._standing: dict[int, int] = {}  # the train in each zone

    def next_move(self, train: int) -> Move | None:
        for run in self._runs:
            if run.train == train:
                return run.moves[run.done]
        return None

    def admit(self, train: int, move: Move) -> bool:
        """Make the move if the network can be emptied after it. Its zones must be free."""
        if move.to.place is END:
            self.forget(train)
            return True
        if not self._follows(train, move):
            search = Search(self.berths, self._standing)
            runs = search.after(train, move)
            if runs is None:
                self.in_the_way = search.in_the_way
                return False
            # Those that the search moved are gone, and the others get out as they did before.
            gone = {run.train for run in runs}
            self._runs = runs + [run for run in self._runs if run.train not in gone]
        self._lift(train)
        self.berths[train] = move.to
        for zone in move.to.hold:
            self._standing[zone] = train
        return True

    def forget(self, train: int) -> None:
        self._lift(train)
        self._runs = [run for run in self._runs if run.train != train]

    def _lift(self, train: int) -> None:
        if train in self.berths:
            for zone in self.berths.pop(train).hold:
                del self._standing[zone]

    def _follows(self, train: int, move: Move) -> bool:
        """Take the move out of the witness, if that still holds with this move made first."""
        for index, run in enumerate(self._runs):
            if run.train == train:
                if run.moves[run.done] is not move:
                    return False
                if run.step():
                    del self._runs[index]
                return True
            if not move.automatic and run.needs_any(move.to.hold):
                return False
        return False
