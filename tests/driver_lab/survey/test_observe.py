import sys

import numpy as np
import pytest
from gps_logs import calling, fixes, reversed_steps, rides_of, spelled, straight, true_time, write

from driver_agent.errors import InputError
from driver_lab.cli import main
from driver_lab.studies.observation import observe
from driver_lab.studies.survey import runs_on
from rail_kit.tables import read_table
from rail_sim.scenario.format import load_scenario, scenario_from

STATIONS = {"A": 0, "<b>A&B</b>": 2000, "=1+1": 5100, "D": 6500, "E": 10700}
A, B, C, D, E = STATIONS


def line(stations=STATIONS, located=()):
    def station(name, at):
        latitude, longitude = straight(np.array([float(at)]))
        place = {"latitude": latitude.item(), "longitude": longitude.item()}
        return {"name": name, "position_m": at, **(place if name in located else {})}

    calls = [{"station": name} for name in stations]
    calls[0]["departure"], calls[1]["arrival"] = "08:00", "08:02:30"
    tables = {
        "length_m": max(stations.values()),
        "speed_limits": [[0, 100], [3000, 160]],
        "gradients": [[2500, 5]],
        "stations": [station(*each) for each in stations.items()],
    }
    trains = [{"name": "T", "stock": "sprinter", "calls": calls}]
    return scenario_from({"format": 1, "line": tables, "trains": trains})


def sections(folder, scenario, steps, at=0):
    runs = runs_on([scenario], rides_of(folder, fixes(steps, at=at, step=2.0)))
    return [(run.origin, run.destination, len(run.unplanned_stops)) for run in runs]


@pytest.mark.parametrize("located", [STATIONS, (), [D]], ids=["coordinates", "spacing", "both"])
def test_stops_are_matched_to_the_stations_of_a_scenario(tmp_path, located):
    scenario = line(located=located)
    with_signal = calling(900, 2200, 1400, 4200)
    assert sections(tmp_path, scenario, with_signal, 2000) == [(B, C, 1), (C, D, 0), (D, E, 0)]
    assert sections(tmp_path, scenario, calling(2000, 4500)) == [(A, B, 0), (B, D, 0)]


@pytest.mark.parametrize("located", [STATIONS, ()], ids=["coordinates", "spacing"])
def test_a_ride_in_the_other_direction_is_not_matched(tmp_path, located):
    steps = reversed_steps(calling(4200, 1400, 3100, 2000))
    assert sections(tmp_path, line(located=located), steps, 10700) == []


def test_a_spacing_that_fits_in_two_places_is_not_guessed(tmp_path):
    even = line({"A": 0, "B": 3000, "C": 6000, "D": 9000})
    assert sections(tmp_path, even, calling(3000)) == []
    assert len(sections(tmp_path, even, calling(3000, 3000, 3000))) == 3


def test_surroundings_count_from_the_origin_of_the_run(tmp_path):
    first, second = runs_on([line()], rides_of(tmp_path, fixes(calling(2000, 3100))))
    assert (first.surroundings.planned_s, second.surroundings.planned_s) == (150, None)
    around = second.surroundings
    assert np.allclose(around.limits, [(0, 100 / 3.6), (1000, 120 / 3.6)], rtol=0.005)
    assert np.allclose(
        around.gradients, [(0, 0), (521, 0.005)], rtol=0.005
    )  # at the train's middle
    assert around.train_length_m == 41.7
    assert around.traction[0] == pytest.approx((0, 94.4 / 88 / 1.08))


def test_the_driving_time_table(tmp_path):
    frame = spelled(fixes(calling(2000)), "%Y-%m-%d %H:%M:%S%z", "Asia/Tokyo")
    table = observe(write(tmp_path, frame.assign(train=3512, driver="Anna"))).driving_times
    assert table.to_dict("records") == [
        {
            "train": "3512",
            "from": "52.00N 5.00E",
            "to": "52.01N 5.03E",
            "driving_time_s": pytest.approx(true_time(2000), abs=0.1),
            "departure": "2025-03-20 12:00:31",
            "length_m": pytest.approx(2000, abs=2),
            "unplanned_stops": 0,
            "driver": "Anna",
            "log": "log",
        }
    ]


def test_rides_that_fit_no_station_are_refused(tmp_path):
    with pytest.raises(InputError, match="log: no ride can be matched to two stations"):
        observe(write(tmp_path, fixes(calling(800))), line())


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(text):
        monkeypatch.setattr(sys, "argv", ["driver-agent", *text.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    write(tmp_path, fixes(calling(2000, 3100)).rename(columns={"latitude": "Y"}))
    write(tmp_path, "", "empty.csv")
    write(tmp_path, line().to_toml(), "line.toml")
    return run


def test_observe_keeps_station_names_as_text(tmp_path, command):
    status, shown = command("observe . --column latitude=Y --scenario line.toml --out out/t.csv")
    assert status == 0
    assert "skipped empty.csv: the file is empty" in shown
    assert B in shown
    assert ",'=1+1," in (tmp_path / "out/t.csv").read_text()
    assert read_table(tmp_path / "out/t.csv").text("to") == [B, C]


def test_survey_writes_a_scenario_per_route(tmp_path, command):
    assert command("survey log.csv --column latitude=Y --clean neighbours=2 --out out")[0] == 0
    (path,) = (tmp_path / "out").iterdir()
    assert path.name == "52.00N-5.00E-to-52.02N-5.06E.toml"
    assert len(load_scenario(path).line.stations) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("survey . --column latitude=Y --strict --out out", "empty.csv: the file is empty"),
        ("survey log.csv --out out", "--column latitude=NAME"),
        ("survey log.csv --out line.toml", "not a folder"),
        ("survey log.csv --column latitude --out out", "two parts joined by ="),
        ("survey log.csv --clean speed=1 --out out", "there is no 'speed'"),
        ("survey log.csv --clean neighbours=many --out out", "'many' is not a number"),
        ("observe log.csv --time-zone Mars --out out", "'Mars' is no time zone"),
        ("observe log.csv --scenario empty.csv --out out", "empty.csv: not a scenario"),
        ("observe . --column latitude=Y --out log.csv", "is also an input"),
    ],
)
def test_bad_input_ends_with_one_message(tmp_path, command, arguments, message):
    status, shown = command(arguments)
    assert (status, shown.count("\n")) == (2, 1)
    assert message in shown
    assert not (tmp_path / "out").exists()
