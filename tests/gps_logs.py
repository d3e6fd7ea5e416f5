"""Synthetic GPS logs of rides at steady accelerations, whose true times are known exactly."""

import datetime
import functools
import operator

import numpy as np
import pandas as pd
from pyproj import Geod

from fitting.logs.gps import GpsOptions, read_rides
from fitting.places.stations import find_stations, split_runs

NOON = datetime.datetime(2025, 3, 20, 12, tzinfo=datetime.UTC).timestamp()
RATE = 0.8  # m/s2


def section(length, top=25.0, rate=RATE, dwell=40.0):
    """Steps of (seconds, speed at their end) from one stop to the end of the next."""
    top = min(top, np.sqrt(length * rate))
    return [(top / rate, top), (length / top - top / rate, top), (top / rate, 0.0), (dwell, 0.0)]


def true_time(length, top=25.0, rate=RATE):
    """Between the moments at which the speed is 1 m/s."""
    return sum(seconds for seconds, _ in section(length, top, rate)[:3]) - 2 / rate


def calling(*lengths, **how):
    return [(30.0, 0.0), *(step for length in lengths for step in section(length, **how))]


def reversed_steps(steps):
    return [(seconds, -speed) for seconds, speed in steps]


def straight(along, origin=(52.0, 5.0), bearing=60.0):
    ones = np.ones(len(along))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        origin[1] * ones, origin[0] * ones, bearing * ones, along
    )
    return latitude, longitude


def fixes(steps, *, start=NOON, at=0.0, step=1.0, noise=0.0, seed=0, track=straight):
    times = np.cumsum([0.0, *(seconds for seconds, _ in steps)])
    fine = np.arange(0.0, times[-1], 0.02)
    speed = np.interp(fine, times, [0.0, *(speed for _, speed in steps)])
    along = at + np.cumsum(speed) * 0.02
    rows = slice(None, None, round(step / 0.02))
    random = np.random.default_rng(seed)
    latitude, longitude = track(along[rows])
    scatter = random.normal(0.0, noise / 111_000, (2, len(latitude)))
    return pd.DataFrame(
        {
            "time": (start + fine[rows]).round(2),
            "latitude": (latitude + scatter[0]).round(7),
            "longitude": (longitude + scatter[1]).round(7),
            "speed": np.abs(speed[rows] + random.normal(0.0, noise / 30, len(latitude))).round(2),
            "along": along[rows].round(2),
        }
    )


def every(frame, metres):
    """As a logger keeps them that writes a fix only after it has moved, and no speed."""
    return frame.drop(columns="speed")[~(frame["along"] // metres).duplicated()]


def spelled(frame, pattern="%Y-%m-%dT%H:%M:%SZ", zone="UTC"):
    moments = pd.to_datetime(frame["time"], unit="s", utc=True).dt.tz_convert(zone)
    return frame.assign(time=moments.dt.strftime(pattern))


def csv(frame, **how):
    return frame.drop(columns="along", errors="ignore").to_csv(index=False, **how)


def gpx(frame, point="trkpt", speed="<speed>{}</speed>", version="1/0"):
    points = "\n".join(
        f'<{point} lat="{fix.latitude}" lon="{fix.longitude}"><time>{fix.time}</time>'
        f"{speed.format(fix.speed)}</{point}>"
        for fix in spelled(frame).itertuples()
    )
    body = f"<trk><trkseg>{points}</trkseg></trk>" if point == "trkpt" else points
    return f'<gpx xmlns="http://www.topografix.com/GPX/{version}" xmlns:x="urn:x">{body}</gpx>'


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}"


def nmea(frame, kinds=("RMC", "GGA")):
    """A list of sentences."""

    def angle(degrees, width, signs):
        whole, minutes = divmod(abs(degrees) * 60, 60)
        return f"{int(whole):0{width}}{minutes:08.5f},{signs[int(degrees < 0)]}"

    lines = []
    for fix in spelled(frame, "%H%M%S.00 %d%m%y").itertuples():
        clock, date = fix.time.split()
        place = f"{angle(fix.latitude, 2, 'NS')},{angle(fix.longitude, 3, 'EW')}"
        knots = f"{fix.speed * 1.94384:.2f}"
        bodies = {
            "RMC": f"GNRMC,{clock},A,{place},{knots},60.0,{date},,,A",
            "GGA": f"GPGGA,{clock},{place},1,09,0.9,5.0,M,47.0,M,,",
            "GLL": f"GPGLL,{place},{clock},A,A",
            "VTG": f"GPVTG,60.0,T,,M,{knots},N,,K,A",
        }
        lines += [sentence(bodies[kind]) for kind in kinds]
    return lines


def write(folder, content, name="log.csv"):
    content = csv(content) if isinstance(content, pd.DataFrame) else content
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, name="log.csv", **options):
    return read_rides(write(folder, content, name), options=GpsOptions(**options))


def rides_of(folder, *frames):
    paths = [write(folder, frame, f"{number}.csv") for number, frame in enumerate(frames)]
    return read_rides(paths, strict=True).rides


def times_of(reading):
    return [run.driving_time_s for run in split_runs(reading.rides, find_stations(reading.rides))]


def assert_sound(reading):
    """What every reading promises, whatever was read."""
    for log in reading.logs:
        assert log.fixes_kept + sum(log.dropped.values()) == log.fixes_read
        assert all(count > 0 for count in log.dropped.values())
    for ride in reading.rides:
        assert np.isfinite(ride.fixes.drop(columns=["red_m", "height_m"]).to_numpy()).all()
        assert (np.diff(ride.fixes["time_s"]) > 0).all()
        assert (np.diff(ride.fixes["distance_m"]) >= 0).all()
        assert ride.fixes["speed_ms"].between(0, 150).all()
        moments = [moment for stop in ride.stops for moment in (stop.arrival_s, stop.departure_s)]
        assert moments == sorted(moments)
        assert (np.diff([stop.distance_m for stop in ride.stops]) > 0).all()
