import gzip
from functools import partial

import numpy as np
import pandas as pd
import pytest
from gps_logs import (
    NOON,
    assert_sound,
    calling,
    csv,
    fixes,
    gpx,
    nmea,
    read,
    sentence,
    spelled,
    straight,
    times_of,
    true_time,
    write,
)
from hypothesis import given
from hypothesis import strategies as st

from driver_agent.errors import InputError
from fitting.logs.gps import GpsOptions, read_rides

RIDE = fixes(calling(1500, 2000))
TIMES = pytest.approx([true_time(1500), true_time(2000)], abs=0.5)


def named(*names):
    return RIDE.set_axis([*names, "along"], axis=1)


def german():
    local = spelled(RIDE, "%d.%m.%y %H:%M:%S")["time"].str
    frame = named("Uhrzeit", "Breitengrad", "Längengrad", "Geschwindigkeit [km/h]")
    frame["Geschwindigkeit [km/h]"] *= 3.6
    return "Messfahrt\n\n" + csv(
        frame.assign(Uhrzeit=local[9:], Datum=local[:8]), sep=";", decimal=","
    )


def sexagesimal(degrees, letter):
    return [f"{int(x)}°{int(x * 60 % 60)}'{x * 3600 % 60:.4f}\"{letter}" for x in degrees]


FORMATS = {
    "epoch seconds": lambda: csv(RIDE),
    "epoch milliseconds": lambda: csv(RIDE.assign(time=(RIDE["time"] * 1000).astype("int64"))),
    "spreadsheet days": lambda: csv(RIDE.assign(time=RIDE["time"] / 86400 + 25569)),
    "a counter": lambda: csv(RIDE.assign(time=RIDE["time"] - NOON)),
    "HHMMSS": lambda: csv(spelled(RIDE, "%H%M%S")),
    "ISO": lambda: csv(spelled(RIDE)),
    "an offset": lambda: csv(spelled(RIDE, "%Y-%m-%d %H:%M:%S%z", "Asia/Kolkata")),
    "American": lambda: csv(spelled(RIDE, "%m/%d/%Y %I:%M:%S %p")),
    "weekdays": lambda: csv(spelled(RIDE, "%H:%M:%S").assign(day="Thursday")),
    "German in Windows-1252": lambda: german().encode("cp1252"),
    "German in UTF-16": lambda: german().encode("utf-16"),
    "Dutch with tabs": lambda: csv(
        named("TIJD", "Breedtegraad", "Lengtegraad", "Snelheid"), sep="\t"
    ),
    "spaces": lambda: csv(spelled(RIDE, "%Y-%m-%d %H:%M:%S")).replace(",", " "),
    "minutes and seconds of arc": lambda: csv(
        RIDE.assign(
            latitude=sexagesimal(RIDE["latitude"], "N"),
            longitude=sexagesimal(RIDE["longitude"], "E"),
        )
    ),
    "newest first": lambda: csv(RIDE[::-1]),
    "shuffled": lambda: csv(RIDE.sample(frac=1, random_state=0)),
    "no speed": lambda: csv(RIDE.drop(columns="speed")),
    "speed unknown": lambda: csv(RIDE.assign(speed=-1)),
    "gzip": lambda: gzip.compress(csv(RIDE).encode()),
    "GPX 1.0": lambda: gpx(RIDE),
    "GPX 1.1": lambda: gpx(RIDE, speed="", version="1/1"),
    "GPX waypoints": lambda: gpx(RIDE, point="wpt"),
    "GPX in UTF-16, gzipped": lambda: gzip.compress(gpx(RIDE).encode("utf-16")),
    "GPX with a place of interest": lambda: gpx(RIDE).replace(
        "<trk>", '<wpt lat="1" lon="2"/><trk>'
    ),
    "NMEA": lambda: "\r\n".join(nmea(RIDE)),
    "NMEA without dates": lambda: "\n".join(nmea(RIDE, ("GGA", "VTG"))),
    "NMEA with prefixes": lambda: "\n".join(f"NMEA,{line},17" for line in nmea(RIDE, ("GLL",))),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_true_driving_times(tmp_path, name):
    reading = read(tmp_path, FORMATS[name]())
    assert times_of(reading) == TIMES
    assert reading.logs[0].fixes_read == len(RIDE)
    assert reading.rides[0].stops[0].latitude == pytest.approx(52.0, abs=2e-5)
    assert_sound(reading)


def test_speed_is_read_from_an_extension(tmp_path):
    extension = "<extensions><x:point><x:speed>{}</x:speed></x:point></extensions>"
    reading = read(tmp_path, gpx(RIDE.assign(speed=RIDE["speed"] * 7), speed=extension))
    assert reading.logs[0].notes == (
        "its speeds fit its positions in no known unit, and were not used",
    )
    assert times_of(reading) == TIMES


@pytest.mark.parametrize("factor", [1, 3.6, 2.23694, 1.94384])
def test_the_positions_settle_the_unit_of_speed(tmp_path, factor):
    frame = RIDE.assign(speed=RIDE["speed"] * factor).rename(columns={"speed": "speed_kmh"})
    reading = read(tmp_path, frame)
    assert reading.rides[0].fixes["speed_ms"].max() == pytest.approx(25, abs=0.2)
    assert reading.logs[0].notes == ()


def test_nmea_south_and_west(tmp_path):
    frame = fixes(calling(1500), track=partial(straight, origin=(-33.4, -70.6)))
    stop = read(tmp_path, "\n".join(nmea(frame))).rides[0].stops[0]
    assert (stop.latitude, stop.longitude) == pytest.approx((-33.4, -70.6), abs=1e-4)
    assert stop.departure_s == pytest.approx(NOON + 31.25, abs=0.1)


def test_bad_nmea_sentences_are_skipped_and_counted(tmp_path):
    lines = nmea(RIDE, ("RMC",))
    lines[50], lines[51] = lines[50][:30], lines[51][:-3]
    lines[60] = lines[60].replace(",A,52", ",A,53")
    lines[70] = sentence("GPRMC,120110.00,V,,,,,,,200325,,,N")
    lines[71] = sentence("GPGGA,,,,,,0,00,,,M,,M,,")
    reading = read(tmp_path, "\n".join([*lines, sentence("GPGSV,1,1,00")]))
    expected = {"cut off or malformed": 2, "wrong checksum": 1, "no position": 2}
    assert expected.items() <= reading.logs[0].dropped.items()
    assert times_of(reading) == TIMES


def test_columns_can_be_named_by_hand_or_by_number(tmp_path):
    frame = named("when", "north", "east", "speed")
    with pytest.raises(InputError, match=r"no latitude among .*'north'.*--column latitude=NAME"):
        read(tmp_path, frame)
    by_name = {"time": "When", "latitude": "north", "longitude": "east"}
    assert times_of(read(tmp_path, frame, columns=by_name)) == TIMES
    by_number = {"time": "1", "latitude": "2", "longitude": "3"}
    assert times_of(read(tmp_path, csv(frame, header=False), columns=by_number)) == TIMES


def test_the_number_of_a_column_need_not_be_text(tmp_path):
    columns = {"time": 1, "latitude": 2, "longitude": 3}
    assert times_of(read(tmp_path, csv(RIDE, header=False), columns=columns)) == TIMES


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    "frame",
    [spelled(RIDE, "%H%M%S"), RIDE.assign(time=RIDE["time"] % 86400 / 86400)],
    ids=["HHMMSS", "share of a day"],
)
def test_a_time_of_day_in_figures_takes_the_date_beside_it(tmp_path, frame, zone):
    days = pd.concat(frame.assign(date=date) for date in ("2025-03-20", "2025-03-21"))
    reading = read(tmp_path, days, time_zone=zone)
    first = NOON + 31.25 - 3600 * bool(zone)
    departures = [ride.stops[0].departure_s for ride in reading.rides]
    assert departures == pytest.approx([first, first + 86400], abs=0.1)
    assert reading.logs[0].notes == ()


def test_a_counter_runs_on_where_the_date_beside_it_changes(tmp_path):
    counter = RIDE["time"] - NOON
    frame = RIDE.assign(time=counter, date=np.where(counter < 80, "2025-03-20", "2025-03-21"))
    assert times_of(read(tmp_path, frame)) == TIMES


def test_trains_that_run_at_once_are_told_apart_by_their_column(tmp_path):
    one = RIDE.assign(train=3512, machinist="Anna", red_m=4000 - RIDE["along"])
    other = fixes(calling(1800), at=9000).assign(train=3514, machinist="Bram")
    rows = [*csv(one).splitlines()[1:], *csv(other).splitlines()[1:]]
    reading = read(tmp_path, "\n".join([csv(one).splitlines()[0], *sorted(rows)]))
    found = [(ride.name, ride.driver, len(ride.stops)) for ride in reading.rides]
    assert found == [("3512", "Anna", 3), ("3514", "Bram", 2)]
    logged = reading.rides[0].fixes.dropna()
    assert np.allclose(logged["red_m"] + logged["distance_m"], 4000, atol=3)


def test_a_date_that_reads_two_ways_is_noted(tmp_path):
    reading = read(tmp_path, spelled(RIDE, "01/02/2025 %H:%M:%S"))
    assert "day or the month first" in reading.logs[0].notes[0]
    assert times_of(reading) == TIMES


def test_a_cut_off_gpx_file_is_read_as_far_as_it_goes(tmp_path):
    reading = read(tmp_path, gpx(RIDE)[:-300])
    assert "cut off" in reading.logs[0].notes[0]
    assert times_of(reading) == TIMES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("<html><body/></html>", "holds no GPX track points"),
        ('<gpx><rtept lat="1" lon="2"/></gpx>', "its points have no times"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE"),
        ("<gpx>" + "<a>" * 1000, "nested deeper"),
        ("$GPRMC,1200", "none of its 1 NMEA sentences"),
        ("time,lat,lon\n1,155000,463000\n", "line 2, column 'lat': '155000' is not in degrees"),
        ("time,lat,lon\nsoon,52,5\n", "line 2, column 'time': 'soon' is not a time"),
        (csv(spelled(RIDE, "%Y-%m-%d %H:%M")), "lack their seconds"),
        (csv(fixes([(5, 1.3), (600, 1.3)])), "faster than a walk"),
        (csv(RIDE.assign(accuracy=165)), "inaccurate: 313"),
    ],
    ids=lambda value: value[:20],
)
def test_a_log_without_rides_is_refused_with_its_reason(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_broken_file_among_many_is_skipped_or_fatal(tmp_path, jobs):
    write(tmp_path, RIDE, "good.csv")
    write(tmp_path, "<gpx><trk></gpx>", "broken.gpx")
    write(tmp_path, "<LogItem/>", "matrics.xml")
    reading = read_rides(tmp_path, jobs=jobs)
    assert [ride.log for ride in reading.rides] == ["good"]
    assert ["broken.gpx" in message for message in reading.skipped] == [True]
    with pytest.raises(InputError, match=r"broken\.gpx"):
        read_rides(tmp_path, strict=True, jobs=jobs)


def test_a_copy_is_skipped_and_namesakes_are_told_apart(tmp_path):
    write(tmp_path, RIDE, "a.csv")
    write(tmp_path, gpx(fixes(calling(1500), start=NOON + 9000)), "a.gpx")
    write(tmp_path, RIDE, "copy.csv")
    reading = read_rides(tmp_path)
    assert [ride.log for ride in reading.rides] == ["a.csv", "a.gpx"]
    assert "copy.csv: it holds the same rides as" in reading.skipped[0]


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"colour": "z"}},
        {"neighbours": 3},
        {"max_error_m": np.nan},
        {"time_zone": "Mars"},
    ],
)
def test_senseless_options_are_refused(options):
    with pytest.raises(InputError):
        GpsOptions(**options)


_SHORT = fixes(calling(800), step=2.0)
_TEXTS = [csv(spelled(_SHORT)), gpx(_SHORT), "\n".join(line[:-3] for line in nmea(_SHORT))]
_DAMAGE = st.tuples(st.floats(0, 1), st.integers(0, 40), st.text('0189,.-e:<>"$*\n', max_size=5))


@given(st.sampled_from(_TEXTS), st.lists(_DAMAGE, min_size=1, max_size=8))
def test_a_damaged_file_gives_sound_rides_or_a_message(tmp_path_factory, text, damage):
    for share, lost, new in damage:
        at = int(share * len(text))
        text = text[:at] + new + text[at + lost :]
    try:
        assert_sound(read(tmp_path_factory.getbasetemp(), text))
    except InputError as error:
        assert "log.csv" in str(error)  # noqa: PT017
