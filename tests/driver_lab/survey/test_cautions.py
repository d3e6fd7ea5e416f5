import pytest
from commands import driver_agent
from gps_logs import NOON, calling, fixes, write

from driver_lab import load_scenario, survey


def logs(folder, *journeys):
    return [
        write(folder, fixes(steps, start=NOON + 4000 * number), f"ride{number}.csv")
        for number, steps in enumerate(journeys)
    ]


def test_a_sound_survey_has_no_cautions(tmp_path):
    assert survey(logs(tmp_path, *[calling(2000, 3000)] * 2)).cautions == ()


@pytest.mark.parametrize(
    ("journeys", "words"),
    [
        ([calling(2000)], "one ride is all there is"),
        ([calling(2000, rate=1.8)] * 2, "starts at 1.8 m/s²"),
        ([calling(2000, rate=1.8)] * 2, "brakes at 1.5 m/s² or more"),
        ([calling(400, 120, 400)] * 2, "m apart, so one may be a signal"),
        ([calling(400, 400, 4000, top=40)] * 2, "km/h is implausibly high"),
        ([*[calling(2000, top=16)] * 4, calling(2000, top=30)], "a receiver's error: ride4"),
        ([*[calling(4000)] * 4, *[calling(2000, 2000)] * 2], "fewer than half of the rides stop"),
    ],
)
def test_what_is_implausible_is_named(tmp_path, journeys, words):
    assert words in " ".join(survey(logs(tmp_path, *journeys)).cautions)


def test_the_commands_name_the_stations_and_warn(tmp_path):
    (log,) = logs(tmp_path, calling(3000, 2000))
    names = write(tmp_path, "name,lat,lon\nNorth/Quay,52.0,5.0\nMill,52.0135,5.038\n", "names.txt")
    done = driver_agent("survey", log, "--stations", names, "--out", tmp_path / "out")
    assert "no name within 400 m for 1 of 3 stations" in done.err
    assert "one ride is all there is" in done.err
    (file,) = (tmp_path / "out").glob("*.toml")
    assert [each.name for each in load_scenario(file).line.stations][:2] == ["North/Quay", "Mill"]
    observing = ("observe", log, "--stations", names, "--out", tmp_path / "seen.csv")
    assert driver_agent(*observing).status == 0
    assert "North/Quay,Mill" in (tmp_path / "seen.csv").read_text()
    assert "not both" in driver_agent(*observing, "--scenario", file).err
