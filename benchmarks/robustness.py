"""Can bad input hurt a hub, and does it let go of its trains?

Mutated messages, in JSON and XML, arrive amid real conversations. Each must get a reply or an
error, and a twin hub that never saw the refused ones must go on giving the same replies.
"""

import faulthandler
import gc
import json
import re
import resource
import sys
import time
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from random import Random

import msgspec
from random_lines import random_layout

from driver_agent import DRIVERS, Hub, ProtocolError, load_model
from driver_agent import messages as m
from driver_agent.embed import json_wire, xml_wire
from driver_agent.embed.wire import DEFECT, answer, answer_with_reason
from rail_sim.hosts import builtin

NUMBERS = [0, -1, 1, 0.01, 0.2, 1e-9, 1e-300, 10, 100, 200, 1e5, 1e9, -1e9, 1e11, 1e308, 2**70]
OTHERS = [None, True, "", "red", "pass", "NaN", "\n\0<&\ud800", [], {}, [[]], float("nan")]
SPLINTERS = [b"\0", b"\xff", b'"', b"{", b"[" * 2000, b"<a>" * 400, b"&x;", b"1e999", b"-", b" "]
HANG_S = 1800  # for the whole run, which takes a few minutes


def conversation(seed: int, length: int = 200) -> list[m.Message]:
    """The start of a replication on a random line, with the messages that its host never sends."""
    messages: list[m.Message] = []
    random, hub = Random(seed), Hub(driver="flat-out")

    def send(message: m.Message) -> m.Reply:
        messages.append(message)
        if isinstance(message, m.SignalPassageFrontTrain) and random.random() < 0.1:
            far = m.Signal(0, message.state.position + random.uniform(0, 3000))
            messages.append(m.StopSignalDetermined(message.time, message.state, far))
        elif isinstance(message, m.RealisationTrainActivity) and random.random() < 0.03:
            messages.append(m.TrainRemoved(message.time, message.train))
        return hub.send(message)

    builtin.run(random_layout(seed), send)
    return messages[:length]


def mutate(message: m.Message, random: Random) -> bytes:
    wire = random.choice([json_wire, xml_wire])
    line = wire.encode(message)
    if random.random() < 0.25:
        start = random.randrange(len(line))
        end = start + random.choice([0, 1, 1, 20, len(line)])
        return line[:start] + random.choice([b"", random.randbytes(1), *SPLINTERS]) + line[end:]
    if wire is xml_wire:
        found = random.choice(list(re.finditer(rb"<(\w+)>([^<]*)</\1>", line)))
        value = str(random.choice([*NUMBERS, *NUMBERS, *OTHERS])).encode(errors="replace")
        changed = random.choice(
            [b"", found[0] * 2, *[b"<%b>%b</%b>" % (found[1], value, found[1])] * 4]
        )
        return line[: found.start()] + changed + line[found.end() :]
    fields = json.loads(line)
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        _change(fields, random)
    return json.dumps(fields).encode()


def _places(value: object) -> Iterator[tuple[dict | list, object]]:
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


def _change(fields: dict, random: Random) -> None:
    parent, key = random.choice(list(_places(fields)) or [(fields, "type")])
    value, draw = parent.get(key) if isinstance(parent, dict) else parent[key], random.random()
    if draw < 0.15 and value is not None:
        del parent[key]
    elif isinstance(value, float) and draw < 0.55:
        parent[key] = random.choice([value * random.uniform(0, 3), value + random.gauss(0, 50)])
    else:
        choices = NUMBERS if isinstance(value, float) and draw < 0.9 else OTHERS
        parent[key] = deepcopy(random.choice(choices))


@dataclass
class Tally:
    mutants: int = 0
    refused: int = 0  # of the mutants
    slowest: float = 0.0  # seconds of CPU time for one answer
    faults: list[str] = field(default_factory=list)

    def send(self, line: bytes, hub: Hub, twin: Hub) -> bool:
        """True if the hub refused the line."""
        started = time.process_time()
        reply, reason = answer_with_reason(hub, line)
        self.slowest = max(self.slowest, time.process_time() - started)
        if b"\n" in reply or (reason or "").startswith(DEFECT):
            self.faults.append(f"{reply!r} for {line[:500]!r}")
        elif reason is None and answer(twin, line) != reply:
            self.faults.append(f"a refused message had changed the hub, before {line[:500]!r}")
        elif reason is None and not _is_sound(reply):
            self.faults.append(f"no host could follow {reply!r}, for {line[:500]!r}")
        return reason is not None


def _is_sound(line: bytes) -> bool:
    try:
        is_xml = line.startswith(b"<")
        reply = xml_wire.decode_reply(line) if is_xml else msgspec.json.decode(line, type=m.Reply)
    except (ProtocolError, msgspec.ValidationError):  # a number is not finite
        return False
    if reply.action is None:
        return True
    least, most = sorted((reply.action.traction_lever, reply.action.brake_lever))
    return (
        least == 0
        and most <= 100 + 1e-9
        and min(reply.action.target_speed, reply.action.delay) >= 0
    )


def fuzz(mutants: int, seed: int = 0, lines: int = 60) -> Tally:
    random, model, tally = Random(seed), load_model(), Tally()
    talks = [conversation(seed + number) for number in range(lines)]
    while tally.mutants < mutants:
        driver, talk = random.choice(DRIVERS), random.choice(talks)
        hub, twin = (Hub(model, driver=driver, seed=tally.mutants) for _ in range(2))
        for message in talk:
            if random.random() < 0.3 and tally.mutants < mutants:
                original = message if random.random() < 0.9 else random.choice(talk)
                tally.mutants += 1
                tally.refused += tally.send(mutate(original, random), hub, twin)
            tally.send(json_wire.encode(message), hub, twin)
    return tally


def _visit(number: int) -> list[m.Message]:
    """Of three trains, one arrives, one is removed on its way and one is never placed."""
    name, now = f"train {number}", 10.0 * number
    plan = m.PlanActivity("departure", "A", now), m.PlanActivity("arrival", "B", position=900.0)
    train = m.Train(name, 100.0, 1.0, plan, replication=number, driver=f"person {number}")
    route = m.Route(limits=((0.0, 20.0 + number * 1e-4),), signals=(930.0,))
    state = m.TrainState(name, 0.0, 0.0)
    leaves = [
        m.PlaceTrainInModel(now, state, 20.0, route=route),
        m.DepartureAllowed(now, state),
        m.RealisationTrainActivity(now, name, "departure", "A"),
        m.DesiredPositionReached(now + 40, m.TrainState(name, 400.0, 15.0)),
    ]
    arrives = m.RealisationTrainActivity(now + 90, name, "arrival", "B")
    removed = m.TrainRemoved(now + 50, name)
    return [m.TimeTable((train,)), *([*leaves, arrives], [*leaves, removed], [removed])[number % 3]]


def blocks_in_use(trains: int, samples: int = 10) -> Iterator[int]:
    """Python's count of allocated memory blocks, now and then while trains come and go."""
    hub = Hub()
    for number in range(1, trains + 1):
        for message in _visit(number):
            wire = xml_wire if number % 10 == 0 else json_wire
            if reason := answer_with_reason(hub, wire.encode(message))[1]:
                raise AssertionError(reason)
        if number % (trains // samples) == 0:
            gc.collect()
            yield sys.getallocatedblocks()


def main() -> int:
    faulthandler.dump_traceback_later(HANG_S, exit=True)
    samples = [
        (blocks, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        for blocks in blocks_in_use(100_000)
    ]
    blocks, kib = (last - first for first, last in zip(samples[0], samples[-1], strict=True))
    print(f"From train 10,000 to train 100,000: {blocks:+} blocks, {kib:+} KiB at the peak.")
    tally = fuzz(100_000)
    print(
        f"{tally.mutants:,} mutated messages: {tally.refused:,} refused, "
        f"{len(tally.faults)} faults; the slowest answer took {1000 * tally.slowest:.0f} ms.",
        *tally.faults[:20],
        sep="\n",
    )
    return 1 if tally.faults or blocks > 1000 or kib > 2048 else 0


if __name__ == "__main__":
    sys.exit(main())
