"""Foresees trains that would lock one another in until a closure ends.

The witness may count on closed track, since that opens again. So it would let two trains set off
towards a loop that is closed all day. This look ahead only advises, like an order policy.
"""

from typing import Final

from rail_sim.network.moves import SIGNAL, Berth, Move, staying_at
from rail_sim.signalling.search import Search

_WORKS: Final = 1_000_000_000  # the number of a train that stands on all the closed track
_PATIENCE: Final = 400


def locked_in_with(berths: dict[int, Berth], train: int, move: Move, closed: set[int]) -> list[int]:
    """Those that this move would leave no way past, with these zones shut; usually none.

    A train that needs the closed track itself has to wait in any case, and is left out.
    """
    others = dict(berths)
    if not _can_go(train, move.to, closed):
        return []
    while True:
        search = _search(others, closed - set(move.to.hold))
        if search.after(train, move, _PATIENCE) is not None:
            return []
        in_the_way = [each for each in search.in_the_way if each != _WORKS]
        waiting = [each for each in in_the_way if not _can_go(each, others[each], closed)]
        if not waiting:
            return in_the_way
        for each in waiting:
            del others[each]


def _can_go(train: int, berth: Berth, closed: set[int]) -> bool:
    """Were it alone."""
    return _search({train: berth}, closed).after(train, staying_at(berth), 1) is not None


def _search(berths: dict[int, Berth], closed: set[int]) -> Search:
    standing = {zone: train for train, berth in berths.items() for zone in berth.hold}
    works = Berth(SIGNAL)
    works.hold = [zone for zone in closed if zone not in standing]
    return Search({**berths, _WORKS: works}, {**standing, **dict.fromkeys(works.hold, _WORKS)})
