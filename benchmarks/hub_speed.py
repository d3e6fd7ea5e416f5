"""The hub's time per message, beside decoding that message and encoding its reply with msgspec.

python benchmarks/hub_speed.py
"""

from pathlib import Path

import msgspec
from timing import BUILD, cpu_time, in_turns

from driver_agent import Hub, load_model
from driver_agent.messages import Message, Reply
from rail_sim.hosts import builtin
from rail_sim.layout import Layout
from rail_sim.scenario.format import load_scenario

CORRIDOR = Path(__file__).parent.parent / "examples" / "corridor.toml"


def conversation() -> list[tuple[bytes, Reply]]:
    hub, exchanges = Hub(), []

    def send(message: Message) -> Reply:
        exchanges.append((msgspec.json.encode(message), reply := hub.send(message)))
        return reply

    builtin.run(Layout(load_scenario(CORRIDOR)), send)
    return exchanges


def main() -> None:
    exchanges, model = conversation(), load_model()
    decode, encode = msgspec.json.Decoder(Message).decode, msgspec.json.Encoder().encode
    messages = [decode(line) for line, _ in exchanges]

    def codec() -> None:
        for line, reply in exchanges:
            decode(line)
            encode(reply)

    def drive() -> None:
        send = Hub(model).send
        for message in messages:
            send(message)

    times = in_turns(lambda: cpu_time(drive), lambda: cpu_time(codec), rounds=21)
    hub, wire = (1e6 * each / len(messages) for each in times[:2])
    print(f"{len(messages):,} messages of the corridor, driver agent, {BUILD}")
    print(f"hub {hub:.2f} us, msgspec {wire:.2f} us a message: {times.ratio:.1f}x")


if __name__ == "__main__":
    main()
