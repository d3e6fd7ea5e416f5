"""One ride in every format, and what each format can get wrong."""

import gzip
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from commands import driver_agent
from file_formats import (
    NOTES,
    START,
    WITHOUT_SPEED,
    WRITERS,
    archive,
    fit,
    kml_track,
    nmea,
    ride,
    scaled,
    workbook,
    written,
)
from gps_logs import assert_sound, read, times_of, write

from driver_agent import InputError
from fitting import read_rides

RIDE = ride()
TIMES = [77.5, 77.5]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The driving times from plain CSV, with speeds and without."""
    folder = tmp_path_factory.mktemp("plain")
    times = [times_of(read(folder, frame)) for frame in (RIDE, RIDE.drop(columns="speed"))]
    assert times == [pytest.approx(TIMES, abs=0.1), pytest.approx(TIMES, abs=1)]
    return times


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_ride(tmp_path, plain, name):
    if name.endswith(".parquet"):
        pytest.importorskip("pyarrow", reason="needs the extra `parquet`")
    write(tmp_path, written(name, RIDE), name)
    reading = read_rides(tmp_path, strict=True)
    assert times_of(reading) == pytest.approx(plain[name in WITHOUT_SPEED], abs=0.05)
    assert_sound(reading)
    (only,) = reading.rides
    first = only.stops[0]
    assert reading.logs[0].fixes_read == len(RIDE)
    assert (first.latitude, first.longitude) == pytest.approx((52, 5.25), abs=2e-5)
    day = 86_400 if name.startswith(("gns", "vtg")) else np.inf  # those sentences have no date
    assert first.departure_s == pytest.approx(START.timestamp() % day + 21.25, abs=0.6)
    assert only.fixes["height_m"].max() == pytest.approx(RIDE["altitude"].max(), abs=0.2)


@pytest.mark.parametrize("name", ["track.kml", "ride.tcx", "ride.fit", "ride.jsonl", "ride.plt"])
def test_a_cut_off_file_is_read_as_far_as_it_goes(tmp_path, name):
    reading = read(tmp_path, written(name, RIDE)[:-50])
    assert times_of(reading) == pytest.approx(TIMES, abs=1)
    assert reading.logs[0].dropped["cut off or malformed"] == 1


def test_a_date_before_the_last_week_rollover_is_noted(tmp_path):
    old = RIDE.assign(time=RIDE["time"] - pd.Timedelta(weeks=1024, hours=9))
    (note,) = read(tmp_path, nmea(old)).logs[0].notes
    assert (
        "2005-08-04; if the receiver missed a GPS week rollover, that is really 2025-03-20" in note
    )


def test_json_as_python_writes_what_is_missing(tmp_path):
    content = written("ride.jsonl", RIDE).replace(b'"speed": 0.0', b'"trip": "NaN 1", "speed": NaN')
    reading = read(tmp_path, content)
    assert (reading.logs[0].fixes_read, reading.rides[0].name) == (len(RIDE), "NaN 1")
    assert "cut off or malformed" not in reading.logs[0].dropped


def test_milliseconds_in_a_column_of_their_own(tmp_path):
    stops = [read(tmp_path, each).rides[0].stops[0] for each in (RIDE, RIDE.assign(millis=400))]
    assert stops[1].departure_s - stops[0].departure_s == pytest.approx(0.4, abs=0.01)


def test_each_sheet_of_a_workbook_names_its_ride(tmp_path):
    later = RIDE.assign(time=RIDE["time"] + pd.Timedelta(hours=1))
    reading = read(tmp_path, workbook(RIDE, NOTES, later))
    assert [each.name for each in reading.rides] == ["Sheet 1", "Sheet 3"]


def test_a_file_in_an_archive_can_be_named_and_the_archive_is_never_replaced(tmp_path):
    path = write(tmp_path, archive({"a.fit": fit(RIDE), "b.fit": fit(RIDE)[:20]}), "logs.zip")
    assert [each.log for each in read_rides(path / "a.fit", strict=True).rides] == ["a"]
    assert "logs.zip/b.fit" in read_rides(path).skipped[0]
    assert "is also an input" in driver_agent("observe", path, "--out", path).err


def in_bzip2(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_BZIP2) as zipped:
        zipped.writestr("a.fit", fit(RIDE))
    return (tmp_path / "a.zip").read_bytes()


LINE = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[5, 52], [5, 53]]}}
REFUSED = {
    "a drawn route": lambda _: json.dumps(LINE),
    "1 times and 2 positions": lambda _: json.dumps(LINE | {"properties": {"times": [1]}}),
    "241 times and 240 pos": lambda _: kml_track(RIDE).replace("<when>", "<when/><when>", 1),
    "the XML is cut off": lambda _: "<gx:coord>1</gx:coord>",
    "FIT file is damaged": lambda _: fit(RIDE)[:-2] + b"\0\0",
    "line 2: a comma follows": lambda _: '[{"lat": 1},\n{"lat": 2},\n]',
    r"10\^6 or 10\^7": lambda _: scaled(RIDE, 1e6, ("lat", "lon")),
    "is not in degrees": lambda _: scaled(RIDE, 1e5, ("lat", "lon")),
    "1e308' is not in degrees": lambda _: "t,lat,lon\n1,1e308,1e308\n2,1e308,1e308\n",
    "archive holds no log": lambda _: archive({"photo.jpg": "x"}),
    "archive is damaged": lambda _: archive({"a.fit": fit(RIDE)})[:-30],
    "other than deflate": in_bzip2,
    "too deep": lambda _: archive({"a.zip": archive({"b.zip": archive({"c.fit": fit(RIDE)})})}),
    "cannot read the workbook": lambda _: archive({"[Content_Types].xml": "<a/>"}),
    "rows are more than the limit": lambda _: gzip.compress(
        b"t,lat,lon\n" + b"1,2,3\n" * 2_100_000
    ),
    "fixes are more than the limit": lambda _: gzip.compress(b"<gpx>" + b"<trkpt/>" * 2_100_000),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_file_and_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read(tmp_path, REFUSED[message](tmp_path))


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="extra `parquet`"):
        read(tmp_path, b"PAR1")
