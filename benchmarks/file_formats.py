"""One ride, written in every format that is read. The tests and the fuzzer share these."""

import gzip
import io
import json
import operator
import struct
import zipfile
from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd
from fitdecode.utils import compute_crc

START = pd.Timestamp("2025-03-20 23:58:30")  # so that the ride crosses midnight


def ride(sections: int = 2, step: int = 1) -> pd.DataFrame:
    """Sections of 80 s at up to 20 m/s, northwards and uphill. Above 1 m/s, each takes 77.5 s."""
    time = np.arange(0, 20 + 110 * sections, step)
    fine = np.arange(0, time[-1] + 1, 0.05)
    speed = np.interp((fine - 20) % 110, [0, 25, 55, 80], [0, 20, 20, 0])
    along = np.interp(time, fine, np.cumsum(speed) * 0.05)
    return pd.DataFrame(
        {
            "time": START + pd.to_timedelta(time, unit="s"),
            "latitude": (52 + along / 111_267).round(7),
            "longitude": 5.25,
            "speed": np.interp(time, fine, speed).round(2),
            "altitude": (10 + along / 100).round(1),
        }
    )


def _each(frame: pd.DataFrame, pattern: str, between: str = "\n") -> str:
    rows = frame.assign(time=frame["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")).to_dict("records")
    return between.join(pattern.format(**row) for row in rows)


def _csv(frame: pd.DataFrame, **how: str) -> str:
    return frame.to_csv(index=False, **how)


def _records(frame: pd.DataFrame) -> list[dict]:
    return json.loads(frame.to_json(orient="records", date_format="iso"))


def gpx(frame: pd.DataFrame) -> str:
    point = (
        '<trkpt lat="{latitude}" lon="{longitude}"><ele>{altitude}</ele><time>{time}</time>'
        "<speed>{speed}</speed></trkpt>"
    )
    return f"<gpx><trk><trkseg>{_each(frame, point)}</trkseg></trk></gpx>"


def _kml(body: str) -> str:
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    place = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    return f'<?xml version="1.0"?><kml {spaces}><Document>{place}{body}</Document></kml>'


def kml_track(frame: pd.DataFrame) -> str:
    times = _each(frame, "<when>{time}</when>")
    places = _each(frame, "<gx:coord>{longitude} {latitude} {altitude}</gx:coord>")
    speeds = _each(frame, "<gx:value>{speed}</gx:value>")
    more = f'<gx:SimpleArrayData name="speed">{speeds}</gx:SimpleArrayData>'
    more = f"<ExtendedData><SchemaData>{more}</SchemaData></ExtendedData>"
    return _kml(f"<Placemark><gx:Track>{times}{places}{more}</gx:Track></Placemark>")


def kml_placemarks(frame: pd.DataFrame) -> str:
    mark = (
        "<Placemark><TimeStamp><when>{time}</when></TimeStamp>"
        "<Point><coordinates>{longitude},{latitude},{altitude}</coordinates></Point></Placemark>"
    )
    return _kml(_each(frame, mark))


def tcx(frame: pd.DataFrame) -> str:
    point = (
        "<Trackpoint><Time>{time}</Time><Position><LatitudeDegrees>{latitude}</LatitudeDegrees>"
        "<LongitudeDegrees>{longitude}</LongitudeDegrees></Position>"
        "<AltitudeMeters>{altitude}</AltitudeMeters>"
        "<Extensions><TPX><Speed>{speed}</Speed></TPX></Extensions></Trackpoint>"
    )
    return f"<TrainingCenterDatabase><Track>{_each(frame, point)}</Track></TrainingCenterDatabase>"


def fit(frame: pd.DataFrame) -> bytes:
    fields = [(253, 4, 0x86), (0, 4, 0x85), (1, 4, 0x85), (6, 2, 0x84), (2, 2, 0x84)]
    body = struct.pack("<BBBHB", 0x40, 0, 0, 20, len(fields)) + b"".join(map(bytes, fields))
    for fix in frame.itertuples():
        since = (fix.time - pd.Timestamp("1989-12-31")).total_seconds()
        place = (degrees * 2**31 / 180 for degrees in (fix.latitude, fix.longitude))
        figures = (since, *place, 1000 * fix.speed, 5 * (fix.altitude + 500))
        body += struct.pack("<BIiiHH", 0, *map(round, figures))
    content = struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def nmea(frame: pd.DataFrame, kinds: tuple[str, ...] = ("RMC", "GGA")) -> str:
    def angle(degrees: float, width: int) -> str:
        return f"{int(degrees):0{width}}{degrees % 1 * 60:09.6f}"

    lines = []
    for fix in frame.itertuples():
        clock, knots = f"{fix.time:%H%M%S}.00", f"{fix.speed * 1.94384:.2f}"
        place = f"{angle(fix.latitude, 2)},N,{angle(fix.longitude, 3)},E"
        bodies = {
            "RMC": f"GNRMC,{clock},A,{place},{knots},0,{fix.time:%d%m%y},,,A",
            "GGA": f"GPGGA,{clock},{place},1,09,0.9,{fix.altitude},M,47.0,M,,",
            "GNS": f"GNGNS,{clock},{place},AN,12,0.8,{fix.altitude},47,,",
            "VTG": f"GPVTG,0,T,,M,{knots},N,,K,A",
        }
        lines += [f"${bodies[k]}*{reduce(operator.xor, bodies[k].encode()):02X}" for k in kinds]
    return "\r\n".join(lines)


def among_binary(frame: pd.DataFrame) -> bytes:
    random = np.random.default_rng(0)
    lines = nmea(frame).encode().splitlines(keepends=True)
    return b"".join(b"\xb5b\x01\x07" + random.bytes(90) + line for line in lines)


def plt(frame: pd.DataFrame) -> str:
    head = (
        "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8\n0\n"
    )
    days = (frame["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = frame.assign(days=days, feet=frame["altitude"] / 0.3048)
    return head + _each(rows, "{latitude},{longitude},0,{feet:.1f},{days:.10f},{time:.10},00:00:00")


def _positions(frame: pd.DataFrame) -> list[list[float]]:
    return frame[["longitude", "latitude", "altitude"]].to_numpy().tolist()


def _features(frame: pd.DataFrame) -> list[dict]:
    return [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": at}}
        for row, at in zip(_records(frame[["time", "speed"]]), _positions(frame), strict=True)
    ]


def geojson_line(frame: pd.DataFrame) -> str:
    lists = {"times": _each(frame, "{time}").split(), "speeds": frame["speed"].tolist()}
    line = {"type": "LineString", "coordinates": _positions(frame)}
    properties = {"time": lists["times"][0], "coordinateProperties": lists}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": line}, indent=1)


def nested_json(frame: pd.DataFrame) -> str:
    rows = [{"when": row.pop("time"), "coords": row} for row in _records(frame)]
    return json.dumps({"version": 2, "locations": rows})


def workbook(*sheets: pd.DataFrame) -> bytes:
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for number, sheet in enumerate(sheets, 1):
            sheet.to_excel(book, sheet_name=f"Sheet {number}", index=False, startrow=1)
    with zipfile.ZipFile(content) as parts:  # without the time of writing
        return archive({name: parts.read(name) for name in parts.namelist() if "core" not in name})


def archive(files: dict[str, str | bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        for name, each in files.items():
            zipped.writestr(zipfile.ZipInfo(name), each, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def split_clock(frame: pd.DataFrame) -> str:
    parts = ("year", "month", "day", "hour", "minute", "second")
    clock = {part.title(): getattr(frame["time"].dt, part) for part in parts}
    return _csv(frame.drop(columns="time").assign(**clock))


def scaled(frame: pd.DataFrame, factor: float, names: tuple[str, str]) -> str:
    whole = (frame[["latitude", "longitude"]] * factor).round().astype(int).set_axis(names, axis=1)
    return _csv(frame.drop(columns=["latitude", "longitude"]).join(whole))


def one_cell(frame: pd.DataFrame, name: str, pattern: str) -> str:
    cells = _each(frame, pattern).split("\n")
    return _csv(frame.drop(columns=["latitude", "longitude"]).assign(**{name: cells}))


NOTES = pd.DataFrame({"who": ["Anna"], "remark": ["rain"]})
WRITERS: dict[str, Callable[[pd.DataFrame], str | bytes]] = {
    "plain.csv": _csv,
    "german.csv.gz": lambda f: gzip.compress(
        _csv(f, sep=";", decimal=",").encode("utf-16"), mtime=0
    ),
    "split-clock.csv": split_clock,
    "e7.csv": lambda f: scaled(f, 1e7, ("lat", "lon")),
    "semicircles.csv": lambda f: scaled(f, 2**31 / 180, ("position_lat", "position_long")),
    "one-cell.csv": lambda f: one_cell(f, "GPS", "{latitude}, {longitude}"),
    "one-cell-letters.csv": lambda f: one_cell(f, "position", "{latitude} N {longitude} E"),
    "wkt.csv": lambda f: one_cell(f, "geometry", "POINT ({longitude} {latitude})"),
    "underscores.csv": lambda f: _csv(f, date_format="%Y.%m.%d_%H.%M.%S"),
    "ride.gpx": gpx,
    "ride.nmea": nmea,
    "gns.nmea": lambda f: nmea(f, ("GNS", "VTG")),
    "vtg-first.nmea": lambda f: nmea(f, ("VTG", "GGA")),
    "vtg-first-cut.nmea": lambda f: nmea(f, ("VTG", "GGA")).partition("\n")[2],
    "binary.ubx": among_binary,
    "track.kml": kml_track,
    "placemarks.kml": kml_placemarks,
    "ride.kmz": lambda f: archive({"doc.kml": kml_track(f), "files/icon.png": "not a log"}),
    "ride.tcx": tcx,
    "ride.fit": fit,
    "ride.plt": plt,
    "points.geojson": lambda f: json.dumps({"type": "FeatureCollection", "features": _features(f)}),
    "line.geojson": geojson_line,
    "ride.jsonl": lambda f: "\n".join(map(json.dumps, _records(f))),
    "nested.json": nested_json,
    "ride.xlsx": lambda f: workbook(NOTES, f),
    "ride.parquet": lambda f: f.to_parquet(),
    "export.zip": lambda f: archive({"a/Location.csv": _csv(f), "a/Notes.csv": _csv(NOTES)}),
    "nested.zip": lambda f: archive(
        {"../day.zip": archive({"ride.fit.gz": gzip.compress(fit(f), mtime=0)})}
    ),
}
WITHOUT_SPEED = {"placemarks.kml", "ride.plt"}


def written(name: str, frame: pd.DataFrame) -> bytes:
    content = WRITERS[name](frame)
    return content.encode() if isinstance(content, str) else content
