"""Realised times as the public archives have them."""

import io
import json

import pandas as pd
import pytest
from commands import driver_agent
from file_formats import NOTES, archive, ride, workbook, written

from driver_agent import InputError
from driver_lab import compare
from driver_lab.studies.realised import calls, read_observed

STOPS = "train,station,arrival,departure\n"
DELAYS = "train,station,arrival_time,arrival_delay,departure_time,departure_delay\n"
HSP = """\
rid,date_of_service,location,gbtt_ptd,gbtt_pta,actual_td,actual_ta,late_canc_reason
1,2025-03-03,A,2355,,2357,,
1,2025-03-03,B,0006,0005,0008,0007,
1,2025-03-03,C,,0015,,,574
"""
RDT = """\
Service:RDT-ID,Service:Date,Service:Type,Service:Train number,Service:Completely cancelled,\
Stop:Station code,Stop:Station name,Stop:Arrival time,Stop:Arrival delay,Stop:Arrival cancelled,\
Stop:Departure time,Stop:Departure delay,Stop:Departure cancelled
1,2025-03-03,Intercity,19,false,AA,A,,,,2025-03-03T08:00:00+01:00,20,false
1,2025-03-03,Intercity,19,false,BB,B,2025-03-03T08:10:00+01:00,22,false,2025-03-03T08:11:00+01:00,2,true
1,2025-03-03,Intercity,19,false,CC,C,2025-03-03T08:20:00+01:00,0,false,,,
2,2025-03-03,Stopbus ipv trein,90,false,AA,A,,,,2025-03-03T09:00:00+01:00,0,false
2,2025-03-03,Stopbus ipv trein,90,false,BB,B,2025-03-03T09:30:00+01:00,0,false,,,
"""
SWISS = """\
BETRIEBSTAG;FAHRT_BEZEICHNER;HALTESTELLEN_NAME;AN_PROGNOSE;AN_PROGNOSE_STATUS;AB_PROGNOSE;AB_PROGNOSE_STATUS
03.03.2017;1;A;;;03.03.2017 08:00:40;GESCHAETZT
03.03.2017;1;B;03.03.2017 08:09:10;GESCHAETZT;03.03.2017 08:10:00;PROGNOSE
03.03.2017;1;C;03.03.2017 08:19:10;GESCHAETZT;;
"""


@pytest.fixture
def read(tmp_path):
    def rides(content):
        path = tmp_path / "times.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_observed(path)

    return rides


def times(realised):
    return (
        realised.rides[["from", "to", "driving_time_s", "planned_s"]].fillna(0).to_numpy().tolist()
    )


def hsp_frame():
    return pd.read_csv(io.StringIO(HSP), dtype=str).fillna("")


def hsp_as_served():
    stops = hsp_frame().drop(columns=["rid", "date_of_service"]).to_dict("records")
    details = {"date_of_service": "2025-03-03", "rid": "1", "locations": stops}
    return json.dumps({"serviceAttributesDetails": details})


@pytest.mark.parametrize(
    "content",
    [
        lambda: HSP,
        hsp_as_served,
        lambda: workbook(NOTES, hsp_frame()),
        lambda: archive({"a.csv": HSP}),
    ],
    ids=["CSV", "JSON", "workbook", "zip"],
)
def test_britains_hsp(read, content):
    found = read(content())
    assert times(found) == [["A", "B", 600, 600]]
    assert found.left_out == {"without a time": 1}
    assert "whole minutes" in found.notes[0]


@pytest.mark.parametrize("case", [str, str.upper])
def test_rijden_de_treinen(read, case):
    found = read(case(RDT))
    assert times(found) == [["A", "B", 720, 600]]
    assert found.left_out == {"not by train": 1, "cancelled": 1}


def test_estimated_times_count_only_where_none_is_measured(read):
    found = read(SWISS)
    assert times(found) == [["A", "B", 510, 0]]
    assert "GESCHAETZT" in found.notes[0]
    measured = (
        "03.03.2017;2;A;;;03.03.2017 09:00:01;REAL\n03.03.2017;2;B;03.03.2017 09:08:00;REAL;;\n"
    )
    found = read(SWISS + measured)
    assert (times(found), found.notes) == ([["A", "B", 479, 0]], ())


def test_a_gtfs_stop_where_nobody_boards_or_alights_is_a_pass(read):
    found = read(
        "trip_id,arrival_time,departure_time,stop_id,pickup_type,drop_off_type\n"
        "t,23:50:00,23:50:00,A,0,1\nt,23:55:00,23:55:00,J,1,1\nt,24:05:00,24:06:00,B,1,0\n"
    )
    assert times(found) == [["A", "B", 900, 0]]


@pytest.mark.parametrize(
    ("text", "driven", "planned"),
    [
        (STOPS + "1,A,,0655\n1,B,0702,\n", 420, 0),
        (STOPS + "1,A,,065510\n1,B,070200,\n", 410, 0),
        (STOPS + "1,A,,655\n1,B,1075,\n", 420, 0),
        (STOPS + "1,A,,0.25\n1,B,0.255,\n", 432, 0),
        ("train,station,arrival [s],departure [s]\n1,A,,655\n1,B,702,\n", 47, 0),
        (STOPS + "".join(f"{n},A,,{640 + n}\n{n},B,{700 + n},\n" for n in range(10)), 1200, 0),
        (DELAYS + "1,A,,,08:00,1\n1,B,08:07,3,,\n", 540, 420),
        (DELAYS + "1,A,,,08:00,60\n1,B,08:07,185,,\n", 545, 420),
        (DELAYS.replace("delay", "delay_s") + "1,A,,,08:00,-1\n1,B,08:07,3,,\n", 424, 420),
        (DELAYS + "1,A,,,08:00,-0:00:10\n1,B,08:07,0:00:20,,\n", 450, 420),
        (DELAYS.replace("delay", "delay_s") + "1,A,,,08:00:05,5\n1,B,08:07:20,20,,\n", 435, 420),
        ("train,station,event,planned,delay_min\n1,A,dep,08:00,20\n1,B,arr,08:07,21\n", 480, 420),
        (
            "from,to,planned_departure,dep_delay_s,planned_arrival,arr_delay_s\nA,B,8:00,1,8:07,9",
            428,
            420,
        ),
    ],
)
def test_clocks_in_figures_and_delays(read, text, driven, planned):
    assert times(read(text))[0] == ["A", "B", pytest.approx(driven), planned]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (STOPS + "1,A,,655\n1,B,702,\n", "'702' may be HHMM or seconds"),
        (STOPS + "1,A,,0655\n1,B,0675,\n", "line 3, column 'arrival': '0675' is not a time of day"),
        (DELAYS + "1,A,,,08:00,20\n1,B,08:07,30,,\n", "may be minutes or seconds"),
        (DELAYS + "1,A,,,08:00:07,1\n1,B,08:07:11,2,,\n", "may hold planned or actual times"),
        (archive({"1.csv": HSP, "2.csv": HSP}), r"several tables \(1.csv and 2.csv\); name one"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "zip",
)
def test_what_is_ambiguous_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"times\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize("name", ["export.zip", "ride.jsonl", "one-cell.csv", "ride.fit"])
def test_logs_are_told_from_tables_of_times(read, name):
    assert list(read(written(name, ride())).rides["driving_time_s"]) == [77.5, 77.5]


def test_journeys_are_whole_however_the_table_is_cut(read, monkeypatch):
    rows = [f"{n},S{at},10:{at}0:{n:02},10:{at}1\n" for at in range(4) for n in range(12)]
    whole = read(STOPS + "".join(rows)).rides
    monkeypatch.setattr(calls, "_PART", 5)
    assert len(whole) == 36
    assert read(STOPS + "".join(rows)).rides.equals(whole)


@pytest.mark.parametrize("spelled", ["Outer Well", "Outer\u00a0Well"])
def test_a_no_break_space_is_a_space(spelled):
    names = ["Outer Well", "Outer\u00a0Well", "Outer \u200bWell"]
    observed = pd.DataFrame({"from": "A", "to": names, "run_s": 100})
    found = compare(observed, {"a": observed.assign(to=spelled)})
    assert (list(found.observed["to"]), found.left_out) == ([spelled] * 3, {})


def test_the_command_says_how_it_read_the_table(tmp_path):
    (tmp_path / "hsp.csv").write_text(HSP)
    done = driver_agent("compare", tmp_path / "hsp.csv", tmp_path / "hsp.csv", "--out", tmp_path)
    assert "warning: hsp.csv: its times are whole minutes" in done.err
