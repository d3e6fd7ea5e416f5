"""Makes one long track of pieces that follow each other without a switch."""

from collections import Counter
from dataclasses import replace

from rail_sim.importers.tracks.course import Course
from rail_sim.importers.tracks.plan import End, Piece, Plan
from rail_sim.scenario.values import Direction


def merge_plain_track(plan: Plan) -> None:
    plain = {node for node, ends in plan.nodes().items() if len(ends) == 2}
    seen: set[Piece] = set()

    def onwards(end: End) -> list[End]:
        """The far end of each further piece."""
        chain = []
        while end.node in plain and (joined := plan.joined_to(end)) and joined[0].piece not in seen:
            chain.append(end := joined[0].other)
            seen.add(end.piece)
        return chain

    for piece in plan.pieces:
        if piece not in seen:
            seen.add(piece)
            lower, upper = piece.ends
            chain = [*(end.other for end in reversed(onwards(lower))), upper, *onwards(upper)]
            if len(chain) > 1:
                whole = _merged(
                    [end.piece if end.upper else end.piece.backwards() for end in chain]
                )
                heirs = {chain[0].other: End(whole, False), chain[-1]: End(whole, True)}
                plan.swap([end.piece for end in chain], [whole], heirs)


def _merged(pieces: list[Piece]) -> Piece:
    longest = max(pieces, key=lambda piece: piece.length)
    whole = replace(longest, start=pieces[0].start, end=pieces[-1].end)
    whole.course = Course.joined([piece.course for piece in pieces])
    whole.limits, whole.gradients, whole.signals, whole.marks = [], [], [], []
    directions: Counter[Direction] = Counter()
    start = 0.0
    for piece in pieces:
        whole.limits += [(start + at, limit) for at, limit in piece.limits]
        whole.gradients += [(start + at, gradient) for at, gradient in piece.gradients]
        whole.signals += [each._replace(position=start + each.position) for each in piece.signals]
        whole.marks += [each._replace(position=start + each.position) for each in piece.marks]
        if piece.direction:
            directions[piece.direction] += round(piece.length) + 1
        start += piece.length
    whole.direction = max(directions, key=directions.__getitem__, default=None)
    return whole
