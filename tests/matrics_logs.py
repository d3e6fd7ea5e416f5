"""Small MATRICS logs whose right answers can be worked out by hand."""

import math

from fitting.logs.matrics import read_matrics

COASTING = -0.03
RATES = {"traction": 0.5, "hold": 0.0, "coast": COASTING, "brake": -0.5}


def item(kind, more="", **fields):
    cells = "".join(f"<{name}>{spelled(value)}</{name}>" for name, value in fields.items())
    return f"<LogItem><{kind}>{cells}{more}</{kind}></LogItem>\n"


def spelled(value):
    return value if isinstance(value, str) else f"{value:.3f}".replace(".", ",")


def signal(aspect):
    """Such as "green" or "yellow 6"."""
    state, _, number = aspect.partition(" ")
    number = f"<SignalNumber>{number}</SignalNumber>" if number else ""
    return f"<NextSignal><SignalState>{state}</SignalState>{number}</NextSignal>"


def state(time, more="", **fields):
    usual = {"Time": time, "Acceleration": 0, "Coasting": 0, "Speed": 36, "Position": 10 * time}
    return item("TrainState", more, **usual | fields)


def read(folder, items, name="ride.xml"):
    (folder / name).write_text(f"<Log>\n{''.join(items)}</Log>", encoding="utf-8")
    return read_matrics(folder / name)


def drive(speed_kmh, actions, seconds, signals=None, atb=None, arrives=False):
    """The items of a ride with a state each second.

    `actions` and `atb` map seconds to what holds from then on. `signals` maps positions to an
    aspect, or to aspects by the second from which they show.
    """
    signals, atb = signals or {}, atb or {0: 140}
    position, speed, items = 0.0, speed_kmh / 3.6, []
    for time in range(seconds + 1):
        action = at(actions, time)
        rate = RATES[action] if speed > 0 or action == "traction" else 0.0
        moment = {"Time": time, "Speed": 3.6 * speed, "Position": position}
        if time in actions:
            throttle = {"traction": 1.0, "hold": 0.1}.get(action, 0.0)
            items.append(item("Throttle", ThrottleValue=throttle, **moment))
            items.append(item("Brake", BrakeValue=0.5 * (action == "brake"), **moment))
        ahead = sorted(place for place in signals if place >= position)
        aspects = [signals[place] for place in ahead]
        listed = "".join(signal(a if isinstance(a, str) else at(a, time)) for a in aspects)
        fields = {"Acceleration": rate, "Coasting": COASTING, "CurrentATBSpeed": at(atb, time)}
        distance = ahead[0] - position if ahead else math.nan
        items.append(item("TrainState", listed, DistanceToNextSignal=distance, **moment, **fields))
        after = max(speed + rate, 0.0)
        if arrives and after == 0.0 < speed:
            items.append(item("Arrival", Time=time + 1, Station="B"))
        position, speed = position + (speed + after) / 2, after
    return items


def at(changes, time):
    return changes[max(since for since in changes if since <= time)]
