"""Random crowded networks, for the safety benchmark and its property tests. All are synthetic."""

from random import Random
from typing import Any

from random_lines import START, clock, random_stock

from driver_agent import InputError
from driver_lab import Policy, Request
from rail_sim.layout import Layout, unroutable
from rail_sim.scenario.format import scenario_from

Table = dict[str, Any]


class Whimsical(Policy):
    """Ranks at random, and waits for any train that it can think of."""

    def __init__(self, seed: int, names: list[str]) -> None:
        self._random, self._names = Random(seed), names

    def rank(self, request: Request) -> float:
        return self._random.random()

    def gives_way_to(self, request: Request) -> str | None:
        rivals = [rival.train for rival in request.rivals()]
        return self._random.choice([None, None, *rivals[:2], self._random.choice(self._names)])


class Builder:
    """Grows a network eastwards."""

    def __init__(self, random: Random, small: bool) -> None:
        self.random, self.small = random, small
        self.tracks: list[Table] = []
        self.nodes: dict[str, Table] = {}
        self.stations: list[str] = []
        self.behind: dict[str, list[str]] = {}  # per node, the stations on a way to it
        self.lines: list[list[str]] = []  # stations that follow one another
        self.features: set[str] = set()
        self._count = 0
        self._steepest = 0 if small else random.choice([0, 0, 4, 8])
        self._double = random.choice([0.0, 0.0, 0.3, 0.8])

    def node(self) -> str:
        self._count += 1
        return f"n{self._count}"

    def track(self, start: str, end: str, length: float, **more: Any) -> str:
        random, name = self.random, f"t{len(self.tracks)}"
        passed = [*self.behind.get(start, []), *([more["station"]] if "station" in more else [])]
        self.behind.setdefault(end, passed)
        self.lines += [passed] * (len(passed) > 2)
        speeds = [40, 60, 80, 100, 120, 140, 160]
        limits = [[0, random.choice(speeds)]]
        if length > 1000 and random.random() < 0.4:
            limits.append([round(random.uniform(100, length - 100)), random.choice(speeds)])
        track = {"name": name, "from": start, "to": end, "length_m": round(length, 1)}
        rise = random.uniform(-self._steepest, self._steepest)
        self.tracks.append(track | {"speed_limits": limits, "gradients": [[0, rise]]} | more)
        return name

    def station(self, west: str | None, east: str | None, halt: bool = False) -> None:
        """Without a node on one side it is a terminus."""
        random, name = self.random, f"S{len(self.stations)}"
        self.stations.append(name)
        self.features.add("halts" if halt else "loops" if west and east else "termini")
        for number in range(1 if halt else random.choice([1, 2, 2, 2, 3])):
            length = random.choice([150, 300, 450, 450, 800]) * random.uniform(1, 1.1)
            place = {"station": name, "platform": str(number + 1)}
            self.track(west or self.node(), east or self.node(), length, **place)

    def link(self, start: str, end: str | None = None) -> str:
        random, end = self.random, end or self.node()
        length = random.uniform(600, 2500 if self.small else 4000)
        if random.random() < self._double:
            both = random.random() < 0.3
            for direction in ("up", "down"):
                self.track(start, end, length, direction="both" if both else direction)
        else:
            self.features.add("single track")
            for _ in range(0 if self.small else random.choice([0, 0, 1, 2])):
                west, east = self.node(), self.node()
                self.track(start, west, random.uniform(500, 1500))
                self.station(west, start := east, halt=True)
            self.track(start, end, length)
        return end

    def triangle(self, start: str) -> list[str]:
        self.features.add("triangles")
        apex, corners, ends = self.node(), [self.node(), self.node()], [self.node(), self.node()]
        stem = self.track(start, apex, self.random.uniform(100, 1500))
        sides = [self.track(apex, corner, self.random.uniform(80, 900)) for corner in corners]
        base = self.track(*corners, self.random.uniform(80, 900))
        self.nodes[apex] = {"passages": [[stem, side] for side in sides]}
        for corner, side, end in zip(corners, sides, ends, strict=True):
            onward = self.track(corner, end, self.random.uniform(100, 1500))
            self.nodes[corner] = {"passages": [[side, onward], [base, onward]]}
        return ends

    def diamond(self, starts: list[str]) -> list[str]:
        self.features.add("diamonds")
        middle, ends = self.node(), [self.node(), self.node()]
        self.nodes[middle] = {
            "passages": [
                [
                    self.track(start, middle, self.random.uniform(50, 900)),
                    self.track(middle, end, 400),
                ]
                for start, end in zip(starts, ends, strict=True)
            ]
        }
        return ends

    def balloon(self, start: str) -> None:
        self.features.add("balloon loops")
        neck, name = self.node(), f"S{len(self.stations)}"
        stem = self.track(start, neck, 500)
        loop = self.track(neck, neck, self.random.uniform(500, 1500), station=name)
        self.stations.append(name)
        self.nodes[neck] = {"passages": [[stem, loop]]}

    def grow(self) -> None:
        random, first = self.random, self.node()
        ring = random.random() < 0.1
        ends = [first]
        if not ring:
            self.station(None, first)
        for _ in range(random.randint(1, 3) if self.small else random.randint(2, 7)):
            random.shuffle(ends)
            end, chance = ends.pop(), random.random()
            if chance < 0.12:
                ends += self.triangle(end)
            elif chance < 0.3:
                self.features.add("forks")
                fork = self.link(end)
                ends += [fork, fork]
            elif chance < 0.45 and ends:
                ends += self.diamond([end, ends.pop()])
            else:
                ends.append(self.node())
                self.station(self.link(end), ends[-1])
        if ring:
            self.features.add("rings")
            self.station(self.link(ends.pop()), first)
        for end in ends:
            if random.random() < 0.1:
                self.balloon(end)
            else:
                self.station(self.link(end), None)

    def list_signals(self) -> None:
        """Anywhere at all, so that some stand close together and some throats have none."""
        for track in self.tracks:
            length = track["length_m"]
            places = {
                (round(position, 1), facing)
                for facing, end in (("up", length), ("down", 0.0))
                for position in (
                    abs(end - self.random.choice([0, 5, 30, 45])),
                    *(self.random.uniform(0, length) for _ in range(1 + int(length / 1500))),
                )
                if self.random.random() < 0.75
            }
            track["signals"] = [{"position_m": at, "facing": way} for at, way in sorted(places)]


def random_network(seed: int, *, small: bool = False) -> tuple[Layout, set[str]]:
    """With what it features. A `small` one has few trains, and nothing that depends on the time."""
    random = Random(f"network {seed}")
    while True:
        builder = Builder(random, small)
        builder.grow()
        if len(builder.stations) >= 2 and (layout := _with_trains(builder, f"network {seed}")):
            return layout, builder.features


def _with_trains(builder: Builder, name: str) -> Layout | None:
    random, small = builder.random, builder.small
    network = {"tracks": builder.tracks, "nodes": builder.nodes}
    network["block_length_m"] = 1500 if small else random.choice([400, 1000, 1500, 2500])
    if random.random() < (0.1 if small else 0.3):
        builder.features.add("listed signals")
        builder.list_signals()
    stock = {kind: strong_stock(random, kind) for kind in ("sprinter", "intercity", "freight")}
    trains = [_service(builder, number) for number in range(8 if small else random.randint(4, 8))]
    tables = {"format": 2, "name": name, "network": network, "stock": stock, "trains": trains}
    if not small:
        tables |= hindrances(builder)
        on_red = random.sample(builder.stations, random.choice([0, 0, 1]))
        network["stations"] = {station: {"arrival": "red"} for station in on_red}
    lost = unroutable(scenario_from(tables))
    trains = [train for train in trains if train["name"] not in lost]
    trains = trains[: random.randint(2, 5)] if small else trains
    if len(trains) < 2:
        return None
    for train in [train for train in trains if random.random() < (0.15 if small else 0.25)]:
        turned = _returning(train)
        if _is_sound(tables | {"trains": turned}):
            builder.features.add("trains that become others")
            trains = [*(other for other in trains if other is not train), *turned]
    layout = Layout(scenario_from(tables | {"trains": trains}))
    if any(call.reversal for train in layout.trains for call in train.calls):
        builder.features.add("reversals")
    if any(train.vehicle.length > 450 for train in layout.trains):
        builder.features.add("long trains")
    return layout


def _is_sound(tables: Table) -> bool:
    try:
        Layout(scenario_from(tables))
    except InputError as error:
        if "no way" not in str(error) and "window" not in str(error):
            raise
        return False
    return True


def strong_stock(random: Random, kind: str) -> Table:
    """Strong enough to start anywhere."""
    stock = random_stock(random, kind)
    stock["max_traction_kn"] = max(stock["max_traction_kn"], 0.15 * stock["mass_t"])
    lengths = {"sprinter": (40, 150), "intercity": (100, 330), "freight": (300, 750)}[kind]
    return stock | {"length_m": random.uniform(*lengths)}


def _service(builder: Builder, number: int) -> Table:
    random, stations = builder.random, builder.stations
    names = random.sample(
        stations, random.randint(2, min(3 if builder.small else 6, len(stations)))
    )
    if builder.lines and not builder.small and random.random() < 0.8:
        line = max(random.choices(builder.lines, k=3), key=len)[:: random.choice([1, -1])]
        names = [line[0], *(name for name in line[1:-1] if random.random() < 0.85), line[-1]]
    start = START + random.uniform(0, 1500)
    calls: list[Table] = [{"station": name} for name in names]
    for index, call in enumerate(calls):
        time = clock(start + 200 * index)
        if random.random() < 0.1:
            call["pass"] = time
        elif index == 0 or random.random() < 0.3:
            call["departure" if index < len(calls) - 1 else "arrival"] = time
        tracks = [each for each in builder.tracks if each.get("station") == call["station"]]
        if random.random() < 0.3 and "platform" in tracks[0]:
            call["platform"] = random.choice(tracks)["platform"]
    kind = random.choice(["sprinter", "sprinter", "intercity", "intercity", "freight"])
    service = {"name": f"T{number}", "stock": kind, "kind": kind, "calls": calls}
    if builder.small:
        return service
    delay = {"distribution": "exponential", "mean_s": 120}
    series = {"every_s": random.choice([900, 1800, 3600]), "count": random.randint(2, 4)}
    return service | series | {"entry_delay": delay}


def _returning(train: Table) -> list[Table]:
    """The train, and one that it becomes and that goes back."""
    calls = [{"station": call["station"]} for call in reversed(train["calls"])]
    calls[0]["departure"] = clock(START + 1500 + 200 * len(calls))
    back = train | {"name": f"{train['name']} back", "calls": calls}
    there = [*train["calls"][:-1], {"station": calls[0]["station"]}]
    return [train | {"calls": there, "becomes": back["name"]}, back]


def hindrances(builder: Builder) -> Table:
    random = builder.random

    def place() -> Table:
        track = random.choice(builder.tracks)
        return {"track": track["name"], "position_m": random.uniform(0, track["length_m"])}

    closures = []
    for _ in range(random.choice([0, 0, 1, 2])):
        builder.features.add("closures")
        start, names = START + random.uniform(0, 4000), [each["name"] for each in builder.tracks]
        times = {"from": clock(start), "until": clock(start + random.uniform(300, 2400))}
        closures.append({"tracks": random.sample(names, random.randint(1, 2))} | times)
    check = {"share": 0.3, "red_for": {"distribution": "exponential", "mean_s": 60}}
    rules = {
        "order": random.choice(["first_come", "first_come", "timetable"]),
        "departs_on_better_than_yellow": random.random() < 0.15,
        "sight": "poor" if random.random() < 0.15 else "good",
        "exit_signal_m": random.choice([30, 30, 30, 5, 12, 60]),
    }
    return {
        "closures": closures,
        "holds": [
            place() | {"until": clock(START + 2000)} for _ in range(random.choice([0, 0, 2]))
        ],
        "checks": random.choice([[], [], [check], [check | place()]]),
        "rules": rules,
    }
