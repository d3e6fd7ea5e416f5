"""A synthetic railway of equal districts: a double main line, and a single branch off each.

A district has 75 km of main line and 50 km of branch, and starts 125 trains a day.
"""

from driver_lab import NetworkScenario
from rail_sim.scenario.format import scenario_from

STOPS, HOP = 6, 12_500  # stations of a district's main line, and metres between them
HALTS, SHORT_HOP = 5, 10_000  # the same of its branch
PLATFORM = 500


class Drawing:
    def __init__(self) -> None:
        self.tracks: list[dict] = []
        self.places: dict[str, tuple[float, float]] = {}

    def node(self, x: float, y: float) -> str:
        self.places[name := f"n{x:.0f}_{y:.0f}"] = x, y
        return name

    def track(self, start: str, end: str, kmh: float, **more: object) -> None:
        length = self.places[end][0] - self.places[start][0]
        ends = {"name": f"t{len(self.tracks)}", "from": start, "to": end, "length_m": length}
        self.tracks.append({**ends, "speed_limits": [[0, kmh]], **more})

    def main_line(self, stations: int) -> None:
        """Every third station has a second platform each way."""
        for number in range(stations):
            x = number * HOP
            for y, direction in ((0, "up"), (-40, "down")):
                near, far = self.node(x, y), self.node(x + PLATFORM, y)
                for side, kmh in enumerate((160, 80)[: 1 + (number % 3 == 0)]):
                    place = {"station": f"M{number}", "platform": f"{direction} {side}"}
                    self.track(near, far, kmh, direction=direction, **place)
                if number + 1 < stations:
                    self.track(far, self.node(x + HOP, y), 160, direction=direction)

    def branch(self, district: int) -> None:
        """It leaves the district's first station, and has a loop at every halt."""
        x, y = district * STOPS * HOP + PLATFORM, 100
        last = self.node(x + 1000, y)
        self.track(self.node(x, 0), last, 80, direction="up")
        self.track(self.node(x, -40), last, 80, direction="down")
        for number in range(HALTS):
            x += SHORT_HOP
            near, far = self.node(x - PLATFORM, y), self.node(x, y)
            self.track(last, near, 100)
            for direction in ("up", "down"):
                place = {"station": f"B{district}.{number}", "platform": direction}
                self.track(near, far, 60, direction=direction, **place)
            last = far


def _both_ways(name: str, kind: str, stations: list[str], minute: int, count: int) -> list[dict]:
    services = []
    for back, order in enumerate((stations, stations[::-1])):
        calls = [{"station": station} for station in order]
        calls[0]["departure"] = f"05:{(minute + 7 * back) % 60:02}"
        series = {"count": count, "every_s": 3600, "min_dwell_s": 45}
        services.append(
            {"name": f"{name}.{back}", "stock": "unit", "kind": kind, "calls": calls, **series}
        )
    return services


def _trains(district: int, districts: int) -> list[dict]:
    first = district * STOPS
    stopping = [f"M{first + at}" for at in range(STOPS + 1)]
    since = min(first, (districts - 2) * STOPS)
    fast = [f"M{since + at}" for at in range(0, 2 * STOPS + 1, 3)]
    branch = [f"M{first}", *(f"B{district}.{at}" for at in range(HALTS))]
    trains = [
        *_both_ways(f"IC{district}", "intercity", fast, 15 * (district % 4), 18),
        *_both_ways(f"S{district}", "sprinter", stopping, 5, 18),
        *_both_ways(f"P{district}", "sprinter", stopping, 35, 9),
        *_both_ways(f"B{district}", "sprinter", branch, 22, 18),
    ]
    trains[-1]["count"] -= 1
    return trains


def region(districts: int, stock: dict) -> tuple[NetworkScenario, dict[str, tuple[float, float]]]:
    """With where each node is drawn."""
    drawing = Drawing()
    drawing.main_line(districts * STOPS + 1)
    for district in range(districts):
        drawing.branch(district)
    tables = {
        "format": 2,
        "network": {"tracks": drawing.tracks, "block_length_m": 1500},
        "stock": {"unit": stock},
        "trains": [each for district in range(districts) for each in _trains(district, districts)],
    }
    return scenario_from(tables), drawing.places
