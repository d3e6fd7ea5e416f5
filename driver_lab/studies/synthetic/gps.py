"""A simulated journey as a GPS receiver on board would have logged it."""

import datetime
from random import Random
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from msgspec.structs import replace
from pyproj import Geod
from scipy.signal import lfilter

from driver_agent.railway import KMH
from rail_kit.arrays import Floats
from rail_kit.tables import to_csv
from rail_sim.hosts.outcome import Trajectory
from rail_sim.scenario.format import DAY, Line, Scenario

# The track is an arc across the Dogger Bank, so that nobody takes it for a real line.
_CENTRE = (3.5, 54.0)  # longitude, latitude
_RADIUS = 120_000.0  # m
_FIRST_DAY = datetime.datetime(2024, 3, 4, tzinfo=datetime.UTC).timestamp()
_WAIT = 30  # seconds logged at rest before the departure and after the arrival

# The receiver's errors are assumed, to resemble those of a phone by the window.
_POSITION_SD = 3.0  # m
_POSITION_MEMORY = 0.97  # what is left of that error a second later
_SPEED_SD = 0.1  # m/s
_HEIGHT_SD = 5.0  # m, which fades like that of the position
_DATUM_SD = 15.0  # m, by which a receiver's heights are off throughout
_LOST = 0.01  # the share of the fixes that is missing
_POOR = 0.005  # the share with three satellites, and ten times the errors


def on_the_map(scenario: Scenario) -> Scenario:
    """The scenario with the coordinates that its stations have in synthetic logs."""
    stations = scenario.line.stations
    places = np.round(_place(np.array([station.position_m for station in stations])), 6)
    located = tuple(
        replace(station, latitude=latitude, longitude=longitude)
        for station, (latitude, longitude) in zip(stations, places.T.tolist(), strict=True)
    )
    return replace(scenario, line=replace(scenario.line, stations=located))


def gps_fixes(trajectory: Trajectory, seed: int = 0, line: Line | None = None) -> pd.DataFrame:
    """A noisy fix a second, with heights if the `line` is given. Each replication has its day."""
    stream = Random(f"{seed}/{trajectory.replication}/{trajectory.train}/gps")
    random = np.random.default_rng(stream.getrandbits(64))
    time, position, speed = _every_second(trajectory)
    poor = random.random(len(time)) < _POOR
    scale = np.where(poor, 10.0, 1.0)
    shocks = random.normal(0.0, _POSITION_SD * np.sqrt(1.0 - _POSITION_MEMORY**2), (2, len(time)))
    along, across = scale * lfilter([1.0], [1.0, -_POSITION_MEMORY], shocks)
    latitude, longitude = _place(position + along, across)
    stamps = pd.to_datetime(_FIRST_DAY + DAY * trajectory.replication + time, unit="s")
    fixes = pd.DataFrame(
        {
            "time": np.char.add(np.datetime_as_string(stamps.to_numpy(), unit="s"), "Z"),
            "latitude": latitude.round(6),
            "longitude": longitude.round(6),
            "speed_ms": np.abs(speed + scale * random.normal(0.0, _SPEED_SD, len(time))).round(2),
            "satellites": np.where(poor, 3, random.integers(7, 13, len(time))),
        }
    )
    kept = random.random(len(time)) >= _LOST
    if line is not None:
        fixes["height_m"] = (_height(line, position) + _height_errors(random, len(time))).round(1)
    return fixes[kept]


def _height(line: Line, position: Floats) -> Floats:
    starts, per_mille = np.transpose([(0.0, 0.0), *line.gradients])
    edges = np.append(starts, max(line.length_m, starts[-1]))
    heights = np.cumsum([100.0, *(np.diff(edges) * per_mille / 1000)])
    return np.asarray(np.interp(position, edges, heights))


def _height_errors(random: np.random.Generator, count: int) -> Floats:
    shocks = random.normal(0.0, _HEIGHT_SD * np.sqrt(1.0 - _POSITION_MEMORY**2), count)
    shocks[0] = random.normal(0.0, _HEIGHT_SD)
    return np.asarray(
        lfilter([1.0], [1.0, -_POSITION_MEMORY], shocks) + random.normal(0, _DATUM_SD)
    )


def csv_log(
    trajectory: Trajectory, *, seed: int = 0, driver: str | None = None, line: Line | None = None
) -> str:
    """The text of a CSV log, with speeds in km/h, and with heights if the `line` is given."""
    fixes = gps_fixes(trajectory, seed, line)
    fixes = fixes.assign(speed_ms=(fixes["speed_ms"] / KMH).round(1))
    fixes = fixes.rename(columns={"speed_ms": "speed_kmh"})
    table = to_csv(fixes if driver is None else fixes.assign(driver=driver))
    return f"# Synthetic ride made by driver-agent\n{table}"


def gpx_log(trajectory: Trajectory, *, seed: int = 0) -> str:
    """The text of a GPX 1.0 log."""
    points = "".join(
        f'<trkpt lat="{latitude:.6f}" lon="{longitude:.6f}"><time>{time}</time>'
        f"<speed>{speed:.2f}</speed><sat>{satellites}</sat></trkpt>\n"
        for time, latitude, longitude, speed, satellites in gps_fixes(trajectory, seed).to_numpy()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.0" creator="driver-agent" xmlns="http://www.topografix.com/GPX/1/0">\n'
        "<desc>Synthetic ride made by driver-agent</desc>\n"
        f"<trk><name>{escape(trajectory.train)}</name><trkseg>\n{points}</trkseg></trk>\n</gpx>\n"
    )


def _every_second(trajectory: Trajectory) -> tuple[Floats, Floats, Floats]:
    starts, positions, speeds, accelerations = np.array([each[:4] for each in trajectory.points]).T
    moving = np.flatnonzero((speeds > 0.0) | (accelerations > 0.0))
    departure = starts[moving[0]] if len(moving) else starts[0]
    time = np.arange(np.floor(departure) - _WAIT, starts[-1] + _WAIT * (speeds[-1] == 0.0))
    within = np.clip(time, starts[0], starts[-1])
    piece = np.searchsorted(starts, within, side="right") - 1
    since = within - starts[piece]
    speed = speeds[piece] + accelerations[piece] * since
    return time, positions[piece] + since * (speeds[piece] + speed) / 2, speed


def _place(position: Floats, across: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Latitudes and longitudes, for metres along the track and to the left of it."""
    ones = np.ones(len(position))
    bearing = np.degrees(position / _RADIUS) - 60.0
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        _CENTRE[0] * ones, _CENTRE[1] * ones, bearing, _RADIUS * ones + across
    )
    return latitude, longitude
