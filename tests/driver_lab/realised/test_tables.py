import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driver_agent import InputError
from driver_lab.studies.comparison import compare
from driver_lab.studies.realised import read_realised

STOPS = "date,train,station,planned_arrival,arrival,planned_departure,departure\n"
SWISS = (
    "BETRIEBSTAG;FAHRT_BEZEICHNER;PRODUKT_ID;FAELLT_AUS_TF;HALTESTELLEN_NAME;ANKUNFTSZEIT;"
    "AN_PROGNOSE;AN_PROGNOSE_STATUS;ABFAHRTSZEIT;AB_PROGNOSE;AB_PROGNOSE_STATUS;DURCHFAHRT_TF\n"
)


@pytest.fixture
def read(tmp_path):
    def rides(text, encoding="utf-8", **options):
        path = tmp_path / "times.csv"
        path.write_bytes(text.encode(encoding))
        return read_realised(path, **options)

    return rides


def times(realised, column="driving_time_s"):
    return list(realised.rides[["from", "to", column]].itertuples(index=False, name=None))


def swiss_row(journey, station, minute, status="REAL", cancelled=False, passes=False, by="Zug"):
    at = f"01.03.2024 10:{minute:02}"
    cells = [
        journey,
        by,
        cancelled,
        station,
        at,
        f"{at}:10",
        status,
        at,
        f"{at}:50",
        status,
        passes,
    ]
    return ";".join(map(str, ["01.03.2024", *cells])) + "\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("train,from,to,driving_time_s\n1,Zürich,B,90.5\n", "utf-8-sig"),
        ("Export\n\nTrain;From;To;Driving time [s]\n1;Zürich;B;90,5\n", "utf-16"),
        ("train\tfrom\tto\trun_s\r\n1\t Zürich \tB\t90.5\r\n", "cp1252"),
        ("train,from,to,driving_time_s\n1,Zu\u0308rich,B,90.5\n", "utf-8"),
        ("train,from,to,Running time (min)\n1,Zürich,B,1.508333333\n", "utf-8"),
        ("train,from,to,duration\n1,Zürich,B,0:01:30.5\n", "utf-8"),
        ("train,from,to,departure,arrival\n1,Zürich,B,23:59:00,00:00:30.5\n", "utf-8"),
    ],
)
def test_section_tables_in_any_spelling(read, text, encoding):
    assert times(read(text, encoding)) == [("Zürich", "B", pytest.approx(90.5))]


def test_a_frame_is_read_as_its_file_is(read):
    text = STOPS + "2024-03-01,7,A,,,10:00,10:00:30\n2024-03-01,7,B,10:05,10:05:00,,\n"
    assert read_realised(pd.read_csv(io.StringIO(text))).rides.equals(read(text).rides)


@pytest.mark.parametrize("night", ["00", "24"])
def test_midnight(read, night):
    found = read(
        STOPS
        + "2024-03-01,7,A,,,23:55,23:55:10\n"
        + f"2024-03-01,7,B,23:59,23:59:40,{night}:00,{night}:00:20\n"
        + f"2024-03-01,7,C,{night}:10,{night}:10:00,,\n"
    )
    assert times(found) == [("A", "B", 270), ("B", "C", 580)]
    assert times(found, "planned_s") == [("A", "B", 240), ("B", "C", 600)]


@given(st.permutations(range(5)), st.integers(0, 1439))
def test_neither_the_order_of_rows_nor_the_hour_matters(order, start):
    def clock(minutes):
        return "{:02}:{:02}".format(*divmod((start + minutes) % 1440, 60))

    rows = [("d", 7, f"S{n}", clock(100 * n), clock(100 * n + n)) for n in order]
    frame = pd.DataFrame(rows, columns=["date", "train", "station", "arrival", "departure"])
    expected = [(f"S{n}", f"S{n + 1}", 60 * (100 - n)) for n in range(4)]
    assert times(read_realised(frame)) == expected


def test_a_clock_change_needs_the_time_zone(read):
    text = "train,from,to,departure,arrival\n1,A,B,2024-03-31 01:58,2024-03-31 03:03\n"
    assert times(read(text, time_zone="Europe/Zurich")) == [("A", "B", 300)]


@pytest.mark.parametrize("days", [("", ""), ("2024-03-01 ", "2024-03-02 ")])
def test_one_train_number_on_two_days_is_two_journeys(read, days):
    rows = [f"7,A,{day}09:59,{day}10:00\n7,B,{day}10:05,{day}10:06\n" for day in days]
    found = read("train,station,arrival,departure\n" + "".join(rows))
    assert times(found) == [("A", "B", 300)] * 2
    assert found.rides["journey"].nunique() == 2
    assert found.left_out == {}


def test_a_stop_without_times_is_not_bridged_and_a_wrong_time_reorders_nothing(read):
    found = read(
        STOPS
        + "d,7,A,,,10:00,10:00\nd,7,B,10:05,,10:06,\nd,7,C,10:10,10:10,10:11,10:11\n"
        + "d,7,D,10:15,09:15,10:16,10:16\nd,7,E,10:20,10:21,,\n"
    )
    assert times(found) == [("D", "E", 300)]
    assert found.left_out == {"without a time": 2, "with an impossible time": 1}


def test_ist_daten(read):
    found = read(
        SWISS
        + swiss_row(1, "Thun", 20)
        + swiss_row(1, "Bern", 0)
        + swiss_row(1, "Münsingen", 9, passes=True)
        + swiss_row(1, "Spiez", 30, "PROGNOSE")
        + swiss_row(2, "Bern", 30)
        + swiss_row(2, "Thun", 50, "UNBEKANNT", cancelled=True)
        + swiss_row(3, "Bern", 31, "")
        + swiss_row(3, "Thun", 51)
        + swiss_row(4, "Bern", 1, by="Bus")
        + swiss_row(4, "Thun", 41, by="Bus")
    )
    assert times(found) == [("Bern", "Thun", 1160)]
    assert times(found, "planned_s") == [("Bern", "Thun", 1200)]
    assert found.left_out == {"not by train": 1, "cancelled": 1, "with only a forecast time": 2}


def test_events(read):
    found = read(
        "trainNumber,stationShortCode,type,scheduledTime,actualTime,liveEstimateTime,"
        "trainStopping\n"
        "1,A,DEPARTURE,10:00,10:00:20,,true\n"
        "1,X,ARRIVAL,10:02,10:02:00,,false\n1,X,DEPARTURE,10:02,10:02:00,,false\n"
        "1,B,DEPARTURE,10:05,10:06:00,,true\n1,B,ARRIVAL,10:05,10:05:10,,true\n"
        "1,C,ARRIVAL,10:09,,10:10:00,true\n"
    )
    assert times(found) == [("A", "B", 290)]
    assert found.left_out == {"with only a forecast time": 1}


def test_d_is_a_pass_among_dutch_activities(read):
    found = read(
        "treinnr;drp;act;uitvoeringstijd\n"
        "1;Vl;V;10:00:00\n1;X;D;10:01:00\n1;Br;K_A;10:03:00\n1;Br;K_V;10:03:40\n1;Hrt;A;10:09:00\n"
    )
    assert times(found) == [("Vl", "Br", 180), ("Br", "Hrt", 320)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "not a table of driving times.*Its columns are 'a', 'b'"),
        ("train,from,to,run_s\n1,A,B,9\n2,A,B,soon\n", "line 3, column 'run_s': 'soon' is not a"),
        ("train,from,to,run_s\n1,A,B,-9\n2,A,B,0\n", "every ride is left out: 2 with an imposs"),
        ("train,from,to,duration [ms]\n1,A,B,9\n", "in a unit that is not known"),
        ("train,from,to,run_s,cancelled\n1,A,B,9,maybe\n", "'maybe' is not true or false"),
        ("train,station,event,time\n1,A,lunch,10:00\n", "'lunch' is not an arrival"),
        ("station,arrival,departure\nA,10:00,10:01\n", "no column 'train'"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"times\.csv: .*{message}"):
        read(text)


def test_the_finnish_table_is_read_as_it_is(shared_data):
    path = shared_data / "realised" / "finland-sections.csv"
    found, raw = read_realised(path), pd.read_csv(path)
    assert list(found.rides["driving_time_s"]) == list(raw["run_s"])
    assert found.rides["journey"].nunique() == raw.groupby(["date", "train"]).ngroups
    near = raw[raw["from"] == "HKI"]
    off_plan = int((abs(near["run_s"] - near["planned_s"]) > 180).sum())
    assert compare(path, {"a": near}).left_out.get("too far off the planned time", 0) == off_plan


def test_the_swiss_table_says_why_it_yields_no_section(shared_data):
    with pytest.raises(InputError, match="yields no section: its 199 journeys call only at Bern"):
        read_realised(shared_data / "realised" / "swiss-ist-daten.csv")
