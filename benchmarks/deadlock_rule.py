"""Sets the rule against deadlock beside an exhaustive search, on small random networks.

    python benchmarks/deadlock_rule.py [--networks 2000]

Trains make random admitted moves until all are gone. In every state on the way, each move over
free track is put to both. The two share the list of moves, and nothing else.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from random import Random

from random_networks import random_network

from rail_kit.parallel import each
from rail_sim.network.moves import END, OUTSIDE, Berth, Move
from rail_sim.signalling.schedule import Run
from rail_sim.signalling.witness import Witness


def free_moves(berth: Berth, others: list[Berth]) -> Iterator[Move]:
    taken = {zone for other in others for zone in other.hold}
    return (move for move in berth.moves() if taken.isdisjoint(move.zones))


@cache
def can_be_emptied(berths: frozenset[Berth]) -> bool:
    """Tries every order of every move. Trains that are still outside can wait there."""
    for berth in berths:
        others = berths - {berth}
        for move in free_moves(berth, list(others)):
            if can_be_emptied(others if move.to.place is END else others | {move.to}):
                return True
    return not berths


def play(seed: int, rule: type[Witness] = Witness) -> Counter[str]:
    layout, random, counts = random_network(seed, small=True)[0], Random(seed), Counter[str]()
    berths = {
        each.number: each.legs[0].berth for each in layout.trains if each.working == each.number
    }
    witness = rule()
    while berths:
        admitted = []
        for train, berth in berths.items():
            others = [b for t, b in berths.items() if t != train and b.place is not OUTSIDE]
            for move in free_moves(berth, others):
                safe = can_be_emptied(frozenset(others + [move.to] * (move.to.place is not END)))
                trial = _copy(witness)
                admits = trial.admit(train, move)
                counts[f"{'safe' if safe else 'unsafe'} {'admitted' if admits else 'refused'}"] += 1
                counts["false witnesses"] += admits and not is_true(trial)
                admitted += [(train, move, trial)] * admits
        if not admitted:
            counts["deadlocks"] += 1
            break
        # Bringing in trains first makes for the most crowded states.
        weights = [4 if berths[train].place is OUTSIDE else 1 for train, _, _ in admitted]
        ((train, move, witness),) = random.choices(admitted, weights)
        berths[train] = move.to
        if move.to.place is END:
            del berths[train]
    can_be_emptied.cache_clear()
    return counts


def _copy(witness: Witness) -> Witness:
    """With the same berths and moves, which nothing changes."""
    trial = type(witness)()
    trial.berths, trial.standing = dict(witness.berths), dict(witness.standing)
    runs = witness.schedule.runs
    trial.schedule.prepend([Run(run.train, run.origin, run.moves[run.done :]) for run in runs])
    return trial


def is_true(witness: Witness) -> bool:
    """Plays its runs, to see that each move is possible and that they empty the network."""
    berths = dict(witness.berths)
    for run in witness.schedule.runs:
        others = [berth for train, berth in berths.items() if train != run.train]
        for move in run.moves[run.done :]:
            if move not in free_moves(berths[run.train], others):
                return False
            berths[run.train] = move.to
        if berths[run.train].place is END:
            del berths[run.train]
    return not berths


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    totals = sum(each(play, range(options.networks), label="", jobs=options.jobs), Counter[str]())
    safe = totals["safe admitted"] + totals["safe refused"]
    refused = totals["safe refused"] / safe
    print(f"{options.networks:,} networks, {totals['deadlocks']} deadlocks")
    print(f"{totals['false witnesses']} witnesses that could not be played")
    print(f"{safe:,} safe moves, of which {totals['safe refused']:,} ({refused:.2%}) refused")
    unsafe = totals["unsafe admitted"] + totals["unsafe refused"]
    print(
        f"{unsafe:,} moves that lead to a deadlock, of which {totals['unsafe admitted']} admitted"
    )
    faults = totals["deadlocks"] + totals["unsafe admitted"] + totals["false witnesses"]
    return int(faults > 0 or refused >= 0.1)


if __name__ == "__main__":
    sys.exit(main())
