import pandas as pd
import pytest
from commands import driver_agent
from driving import PUBLISHED, clock, line, model_with
from msgspec.structs import replace

from driver_agent import InputError, load_model
from driver_lab import calibrate, simulate
from fitting.distributions.curves import moments

STATIONS = (0, 3000, 9000, 13_000, 21_000)


def test_slower_drivers_are_found_from_their_times_alone():
    untimed = line(STATIONS, [(0, 120)])
    extra = replace(PUBLISHED.regressions["extra_time_s"], a=0.12)
    slow = replace(PUBLISHED, regressions=PUBLISHED.regressions | {"extra_time_s": extra})
    observed = simulate(untimed, model=slow, replications=30, seed=99).driving_times
    done = calibrate(observed.drop(columns="replication"), untimed)
    miss = done.held_out.overall["mae_s"]
    assert miss["calibrated"] < 0.75 * miss["before"]
    assert done.model.regressions["extra_time_s"].a == pytest.approx(0.12, abs=0.02)
    assert moments(done.model.distributions["arrival_aim_s"])[0] == pytest.approx(0, abs=0.1)


def test_the_command_finds_drivers_who_aim_to_arrive_early(tmp_path):
    calls = [
        {"station": "A", "departure": "06:00"},
        {"station": "B", "arrival": clock(500), "departure": clock(600)},
        {"station": "C", "arrival": clock(1180)},
    ]
    timed = line((0, 14_000, 31_000), train={"calls": calls})
    early = simulate(timed, model=model_with(arrival_aim_s=-30), replications=40, seed=99)
    early.driving_times.to_csv(tmp_path / "realised.csv")
    (tmp_path / "line.toml").write_text(timed.to_toml())
    files = ["--scenario", tmp_path / "line.toml", "--out", tmp_path / "model.json"]
    done = driver_agent("calibrate", tmp_path / "realised.csv", *files)
    assert "held out of the tuning" in done.out
    # Times alone cannot tell an early aim from brisk driving, so it is the times that must return.
    model = load_model(tmp_path / "model.json")
    again = simulate(timed, model=model, replications=40, seed=7).driving_times
    medians = [table["arrival_delay_s"].median() for table in (again, early.driving_times)]
    assert medians[0] == pytest.approx(medians[1], abs=6)
    assert moments(model.distributions["arrival_aim_s"])[0] < -10


def test_a_single_section_leaves_none_to_hold_out():
    rides = pd.DataFrame({"train": range(9), "from": "A", "to": "B", "driving_time_s": 400.0})
    with pytest.raises(InputError, match="to hold a section out"):
        calibrate(rides, line())
