"""Adds the signals that a map leaves out, and without which trains would lock miles of track."""

from itertools import pairwise

from rail_kit.phrases import counted
from rail_sim.importers.tracks.plan import End, Plan, Signal

_BLOCK_M = 1500.0
_LONGEST_BLOCK_M = 3000.0
_CLEAR_M = 35.0  # of a switch
_AT_END_M = 5.0
_EXIT_M = 200.0  # from the end of a platform, within which a signal is its exit signal
_GUARD_M = 1000.0  # from a junction, within which a signal guards it
_SHORTEST_M = 300.0  # on which a train can wait for a junction


def guess_signals(plan: Plan) -> None:
    given = sum(len(piece.signals) for piece in plan.pieces)
    nodes = plan.nodes()
    for end in plan.ends():
        piece = end.piece
        if piece.allows(end.upper) and (piece.running or piece.station):
            for back in _missing(plan, end, nodes[end.node]):
                piece.signals.append(Signal(end.position(back), end.upper, guessed=True))
    if added := sum(len(piece.signals) for piece in plan.pieces) - given:
        plan.guesses.append(
            f"The source has {counted(given, 'main signal')}. {added:,} more stand at the ends of "
            f"platforms, before junctions and in blocks of over {_LONGEST_BLOCK_M / 1000:g} km."
        )


def _missing(plan: Plan, end: End, at_node: list[End]) -> list[float]:
    """How far before an end signals are wanted, for the trains that run towards it."""
    piece = end.piece
    given = sorted(end.position(at) for at, up, _ in piece.signals if up == end.upper)
    nearest = given[0] if given else float("inf")
    clear = min(_CLEAR_M if len(at_node) > 2 else _AT_END_M, piece.length / 4)
    if piece.station:
        unguarded = nearest > _EXIT_M
    else:
        junction = sum(each.piece.running for each in at_node) > 2
        unguarded = junction and nearest > _GUARD_M and piece.length >= _SHORTEST_M
    wanted = [clear] if unguarded and plan.joined_to(end) else []
    for start, stop in pairwise([0.0, *wanted, *given, piece.length]):
        blocks = round((stop - start) / _BLOCK_M) if stop - start > _LONGEST_BLOCK_M else 1
        wanted += [start + (stop - start) * number / blocks for number in range(1, blocks)]
    return wanted
