"""The two commands, with every source of a timetable, and files that are wrong."""

import json
from pathlib import Path

import pandas as pd
import pytest
from commands import driver_agent
from crew_cases import checker
from crew_tables import duty_table, timetable

from driver_agent import InputError
from driver_lab import duties, reschedule
from driver_lab.report import rescheduling_report
from rail_ops.crews.tables.sources import open_timetable

EXAMPLE = Path(__file__).parents[3] / "examples" / "crews"
SHUTTLE = timetable(out="A 8:00 B 8:30/8:32 C 9:00", back="C 9:20 B 9:48/9:50 A 10:20")
ALONE = duty_table(SHUTTLE, D="A 8:00 10:20: out, back")
SCENARIO = """
format = 1
[line]
length_m = 9000
block_length_m = 1500
speed_limits = [[0, 100]]
stations = [{ name = "A", position_m = 500 }, { name = "B", position_m = 8000 }]
[stock.unit]
mass_t = 200
length_m = 100
max_speed_kmh = 140
max_traction_kn = 200
resistance_kn = [3.0, 0.03, 0.001]
service_deceleration = 0.7
max_deceleration = 1.2
[[trains]]
name = "T"
stock = "unit"
every_s = 1800
count = 2
calls = [{ station = "A", departure = "23:50" }, { station = "B", arrival = "00:00" }]
"""


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_the_duties_that_ship_are_those_that_the_command_generates(tmp_path):
    out = tmp_path / "duties.csv"
    done = driver_agent(
        "duties", EXAMPLE / "timetable.csv", "--rules", EXAMPLE / "rules.toml", "--out", out
    )
    assert done.out.startswith("Generated ")
    assert out.read_text() == (EXAMPLE / "duties.csv").read_text()


def test_the_command_takes_every_repeated_option_and_writes_its_files(tmp_path):
    done = driver_agent(
        *("reschedule", EXAMPLE / "duties.csv", "--timetable", EXAMPLE / "timetable.csv"),
        *("--now", "11:00", "--method", "exchange", "--out", tmp_path),
        *("--close", "Birch", "Cedar", "11:00", "12:00", "--delay", "311", "20"),
        *("--close", "Fir", "Hazel", "15:00", "16:00", "--delay", "312", "5", "--cancel", "215"),
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (done.status, len(summary["disruptions"])) == (0, 5)
    assert ",".join(read(tmp_path / "uncovered.csv")) == "train,from,departure,to,arrival,reason"
    assert "215" not in set(read(tmp_path / "timetable.csv")["train"])
    page = (tmp_path / "report.html").read_text()
    assert done.out.splitlines()[0] in page
    assert "<svg" in page


def test_a_result_never_replaces_the_plan_that_it_came_from(tmp_path):
    ALONE.to_csv(tmp_path / "duties.csv", index=False)
    done = driver_agent(
        "reschedule",
        tmp_path / "duties.csv",
        "--timetable",
        "t.csv",
        "--now",
        "8:00",
        "--out",
        tmp_path,
    )
    assert (done.status, "also an input" in done.err) == (2, True)


def test_names_stay_text_in_the_report():
    name = "<script>$x$"
    result = reschedule(ALONE.replace("D", name), SHUTTLE, "8:10", cancel=["back"])
    assert "<script>" not in rescheduling_report(result)
    assert "No duties change" in rescheduling_report(reschedule(ALONE, SHUTTLE, "8:10"))


def test_a_scenario_plans_the_duties_and_its_simulation_retimes_them(tmp_path):
    scenario = tmp_path / "line.toml"
    scenario.write_text(SCENARIO)
    made = duties(scenario)
    assert list(made.duties.query("kind == 'drive'")["arrival"]) == ["24:00", "24:30"]
    driver_agent("simulate", scenario, "--calls", "--replications", 2, "--out", tmp_path)
    with pytest.raises(InputError, match="choose with --replication"):
        reschedule(made.duties, tmp_path / "calls.csv", "23:00")
    result = reschedule(made.duties, tmp_path / "calls.csv", "23:00", replication=1)
    calls = pd.read_csv(tmp_path / "calls.csv").query("replication == 1 and kind == 'arrival'")
    arrivals = result.duties.query("kind == 'drive'")["arrival"]
    assert sorted(map(checker.seconds, arrivals)) == sorted(calls["time_s"].round())


def test_a_scenario_s_open_times_come_from_a_simulation(tmp_path):
    (tmp_path / "line.toml").write_text(SCENARIO.replace(', arrival = "00:00"', ""))
    start, end = open_timetable(tmp_path / "line.toml")["T-1"].stops
    assert 7500 / (100 / 3.6) < end.arrival - start.departure < 600


def test_a_gtfs_feed_is_a_timetable(tmp_path):
    for name, text in {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\na,A,52,5\nb,B,52.1,5",
        "routes": "route_id,route_short_name,route_type\nr,R,2",
        "trips": "trip_id,route_id,service_id,trip_short_name\n1,r,s,out\n2,r,s,back",
        "calendar_dates": "service_id,date,exception_type\ns,20250101,1",
        "stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
        "1,a,1,8:00:00,8:00:00\n1,b,2,8:30:00,8:30:00\n2,b,1,8:45:00,8:45:00\n2,a,2,9:15:00,9:15:00",
    }.items():
        (tmp_path / f"{name}.txt").write_text(text)
    assert list(duties(tmp_path, date="2025-01-01").duties["train"]) == ["", "out", "back", ""]


def test_tables_read_as_spreadsheets_save_them(tmp_path):
    night = timetable(out="A 23:00 B 23:50", back="B 0:10 A 1:00").replace({"0:10": "24:10"})
    night.loc[3, ["arrival", "departure"]] = "01:00"
    table = duty_table(night, D="A 23:00 1:00: out, back").replace({"sign_on": "Sign on"})
    for name, frame in (("night", night), ("duties", table)):
        frame.rename(columns=str.title).to_csv(
            tmp_path / name, sep=";", index=False, encoding="utf-16"
        )
    result = reschedule(tmp_path / "duties", tmp_path / "night", "22:00")
    assert (result.summary["cost"], result.duties["arrival"].iloc[-1]) == (0, "25:00")


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (1, "kind", "walk", "line 3, column 'kind': 'walk' is not one of"),
        (0, "kind", "break", "a duty has sign_on first"),
        (1, "train", "", "needs a train"),
        (2, "from", "B", "is not C, where the row before ends"),
        (2, "departure", "8:50", "is earlier than 09:00"),
        (2, "arrival", "9:10", "earlier than the departure"),
        (1, "arrival", "soon", "'soon' is not a time"),
        (3, "to", "B", "stays in one place"),
    ],
)
def test_a_wrong_duty_table_is_refused_with_its_line(tmp_path, row, column, value, message):
    table = ALONE.copy()
    table.loc[row, column] = value
    table.to_csv(tmp_path / "duties.csv", index=False)
    with pytest.raises(InputError, match=message):
        reschedule(tmp_path / "duties.csv", SHUTTLE, "7:00")


def test_a_train_number_is_the_same_with_a_decimal_point():
    result = reschedule(ALONE.replace("out", "7"), SHUTTLE.replace("out", "7.0"), "7:00")
    assert (result.summary["cost"], result.cautions) == (0, [])


def test_two_drivers_for_one_train_are_refused():
    with pytest.raises(InputError, match="duties D and E both drive train out"):
        reschedule(pd.concat([ALONE, ALONE.replace("D", "E")]), SHUTTLE, "7:00")


@pytest.mark.parametrize(
    ("trains", "message"),
    [
        (timetable(back="A 9:00 B 8:30"), "is earlier than the time before it of train back"),
        (timetable(digits="A 900 B 930"), "'900' is not a time of the form"),
        (timetable(idle="A 9:00"), "no train with two stops"),
        (SHUTTLE.drop(columns="station"), "no column 'station'"),
    ],
)
def test_a_wrong_timetable_is_refused(trains, message):
    with pytest.raises(InputError, match=message):
        duties(trains)


def test_a_task_too_long_for_any_duty_is_listed():
    made = duties(timetable(night="A 1:00 B 8:00"))
    assert (list(made.uncovered["train"]), len(made.duties)) == (["night"], 0)
    assert "train night from A at 01:00" in made.cautions[0]
