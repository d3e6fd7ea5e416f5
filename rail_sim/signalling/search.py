"""Looks for a witness: runs out every train that can, and parks one when none can."""

from typing import Final

from rail_sim.network.moves import END, Berth, Move
from rail_sim.signalling.schedule import Run

_CHOICES: Final = 3  # places to park, per train
_CROWD: Final = 6  # stuck trains, among which more tries seldom find a way


class _Step:
    """A berth that a train can get to while all others stand still."""

    def __init__(self, berth: Berth, move: Move | None, before: "_Step | None") -> None:
        self.berth = berth
        self.move = move
        self.before = before
        self.distance: int = 0 if before is None else before.distance + 1
        self.abreast = False  # of a train that goes the same way

    def moves(self) -> list[Move]:
        moves: list[Move] = []
        step: _Step | None = self
        while step is not None and step.move is not None:
            moves.append(step.move)
            step = step.before
        moves.reverse()
        return moves


class _Outlook:
    """Where one train can get to, and who keeps it from going further."""

    def __init__(self, train: int, berths: dict[int, Berth], standing: dict[int, int]) -> None:
        self.steps: list[_Step] = []
        self.blockers: list[int] = []
        self.end: _Step | None = None
        seen: set[Berth] = set()
        open_steps = [_Step(berths[train], None, None)]
        while open_steps:
            step = open_steps.pop()
            if step.berth.place is END:
                self.end = step
                return
            if step.berth not in seen:
                seen.add(step.berth)
                self.steps.append(step)
                self._open_beyond(step, train, berths, standing, open_steps)

    def _open_beyond(
        self,
        step: _Step,
        train: int,
        berths: dict[int, Berth],
        standing: dict[int, int],
        open_steps: list[_Step],
    ) -> None:
        """Adds the steps that follow this one, the best last."""
        first, abreast = len(open_steps), False
        for move in step.berth.moves():
            other = _first_in(move, train, standing)
            if other < 0:
                open_steps.insert(first, _Step(move.to, move, step))
                continue
            abreast = abreast or berths[other].against & move.uses == 0
            if other not in self.blockers:
                self.blockers.append(other)
        if abreast:
            for each in open_steps[first:]:
                each.abreast = True


def _first_in(move: Move, train: int, standing: dict[int, int]) -> int:
    for zone in move.zones:
        if zone in standing and standing[zone] != train:
            return standing[zone]
    return -1


class _State:
    def __init__(self, berths: dict[int, Berth], standing: dict[int, int]) -> None:
        self.berths = dict(berths)
        self.standing = dict(standing)
        self.runs: list[Run] = []
        self.moved: list[int] = []  # and so must be run out
        self.stuck: dict[int, _Outlook] = {}

    def then(self, train: int, moves: list[Move]) -> "_State":
        state = _State(self.berths, self.standing)
        state.runs = [*self.runs, Run(train, self.berths.get(train, moves[0].to), moves)]
        state.moved = [train, *[each for each in self.moved if each != train]]
        state.lift(train)
        state.berths[train] = moves[-1].to
        for zone in moves[-1].to.hold:
            state.standing[zone] = train
        return state

    def lift(self, train: int) -> None:
        if train in self.berths:
            for zone in self.berths.pop(train).hold:
                del self.standing[zone]

    def run_out(self) -> None:
        """The trains that were moved, and for that whoever is in their way. No others."""
        waiting: dict[int, list[int]] = {}
        open_trains = self.moved[::-1]
        while open_trains and self.moved:
            train = open_trains.pop()
            if train not in self.berths or train in self.stuck:
                continue
            outlook = _Outlook(train, self.berths, self.standing)
            if outlook.end is None:
                self.stuck[train] = outlook
                for other in outlook.blockers:
                    waiting.setdefault(other, []).append(train)
                open_trains += outlook.blockers[::-1]
                continue
            self.runs.append(Run(train, self.berths[train], outlook.end.moves()))
            self.lift(train)
            if train in self.moved:
                self.moved.remove(train)
            for other in waiting.pop(train, []):
                if self.stuck.pop(other, None) is not None:
                    open_trains.append(other)


class Search:
    def __init__(self, berths: dict[int, Berth], standing: dict[int, int]) -> None:
        self._start = _State(berths, standing)
        self.in_the_way: list[int] = []

    def after(self, train: int, move: Move, patience: int) -> list[Run] | None:
        """Runs that take this train out after this move, and every other that they move.

        Each dead end uses up `patience`: the more, the more trains are stuck there.
        """
        options = [(self._start, train, _Step(move.to, move, _Step(move.to, None, None)))]
        seen: set[frozenset[tuple[int, Berth]]] = set()
        while options and patience > 0:
            before, mover, step = options.pop()
            state = before.then(mover, step.moves())
            state.run_out()
            if not state.moved:
                return state.runs[1:]
            key = frozenset(state.berths.items())
            opponent = _head_on(state, mover)
            if before is self._start:
                others = [each for each in state.stuck if each != train]
                self.in_the_way = others if opponent < 0 else [opponent]
            choices = [] if key in seen or opponent >= 0 else _places_to_park(state)
            seen.add(key)
            patience -= 0 if choices else min(len(state.stuck), _CROWD) ** 3
            options += [(state, each, place) for each, place in choices[::-1]]
        return None


def _head_on(state: _State, train: int) -> int:
    """A train that faces this one, with no place between them where either could let it by."""
    for other in state.stuck[train].blockers if train in state.stuck else []:
        if not (_can_yield(state, train, other) or _can_yield(state, other, train)):
            return other
    return -1


def _can_yield(state: _State, train: int, other: int) -> bool:
    """Were these two alone."""
    berth = state.berths[other]
    berth.find_unavoidable()
    needed = berth.unavoidable | berth.unavoidable_later
    if state.berths[train].against & needed == 0:
        return True
    outlook = _Outlook(train, state.berths, dict.fromkeys(berth.hold, other))
    return outlook.end is not None or any(
        step.berth.against & needed == 0 for step in outlook.steps
    )


def _places_to_park(state: _State) -> list[tuple[int, _Step]]:
    """First those that take a train out of the way of opposing ones, and of those the farthest."""
    berths = [state.berths[train] for train in state.stuck]
    for berth in berths:
        berth.find_unavoidable()
    ranked: list[tuple[int, int, int, int, _Step]] = []
    for train, outlook in state.stuck.items():
        own = state.berths[train]
        others = [berth for berth in berths if berth is not own]
        now = _opposition(own, others)
        scored = []
        for step in outlook.steps[1:]:
            then = _opposition(step.berth, others)
            tier = (0 if now > 0 else 1) if then == 0 else (2 if then <= now else 4)
            scored.append((tier + 3 * step.abreast, then, -step.distance, train, step))
        ranked += sorted(scored, key=lambda each: each[:4])[:_CHOICES]
    ranked.sort(key=lambda each: each[:4])
    return [(each[3], each[4]) for each in ranked]


def _opposition(berth: Berth, others: list[Berth]) -> int:
    """How badly a train here stands against these: now counts double, after their turn once."""
    total = 0
    for other in others if berth.against else []:
        if berth.against & other.unavoidable:
            total += 2
        elif berth.against & other.unavoidable_later:
            total += 1
    return total
