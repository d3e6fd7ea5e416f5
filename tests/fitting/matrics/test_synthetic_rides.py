"""The host's rides, written as logs and read back."""

import numpy as np
import pandas as pd
import pytest
from known_trees import busy_line, known_model, questions, recover
from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_agent.railway import GRAVITY
from driver_agent.situations import ATTRIBUTES, SITUATION_ATTRIBUTES
from driver_lab.studies.synthetic import matrics_log
from fitting.decisions.moments import Ride
from fitting.decisions.situations import SITUATIONS
from fitting.logs.matrics import read_matrics, runs_of
from rail_sim.layout import Layout
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Call


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """One timetabled train on the busy line, with a climb."""
    line = busy_line(trains=1)
    calls = (
        Call(station="A", departure="08:00"),
        Call(station="B", arrival="08:06", departure="08:07"),
        Call(station="C", arrival="08:16", departure="08:17"),
        Call(station="D", arrival="08:24"),
    )
    line = replace(
        line,
        line=replace(line.line, gradients=((0, 0), (10000, 5), (11000, 0))),
        trains=(replace(line.trains[0], calls=calls, stock="intercity"),),
    )
    with questions() as asked:
        simulation = simulate(line, model=known_model(), replications=6, trajectories=6)
    logs, layout = [], Layout(line)
    for ride in simulation.trajectories:
        path = tmp_path_factory.mktemp("logs") / "ride.xml"
        path.write_text(matrics_log(ride, simulation.scenario, interval=2.0, driver="<A&B>\x07"))
        logs.append(read_matrics(path))
    return simulation, layout, logs, asked


def test_a_written_log_is_read_whole(driven):
    log = driven[2][0]
    assert (log.unknown, log.dropped, log.out_of_order, log.inferred) == ({}, {}, 0, ())
    assert (log.name, log.driver, log.sight_m) == ("ride", "<A&B>", 800.0)


def test_runs_have_the_hosts_driving_times(driven):
    simulation, _, logs, _ = driven
    runs = [run for log in logs for run in runs_of(log)]
    table = simulation.driving_times
    assert [run.destination for run in runs] == table["to"].tolist()
    for name in ("departure_s", "driving_time_s"):
        assert [getattr(run, name) for run in runs] == pytest.approx(table[name], abs=0.002)
    assert [r.surroundings.planned_s for r in runs] == pytest.approx(table["planned_s"], abs=0.01)


def test_the_surroundings_give_the_line_and_the_trains_forces(driven):
    _, layout, logs, _ = driven
    run = next(run for log in logs for run in runs_of(log)[1:2] if run.surroundings.limits)
    vehicle, around = layout.vehicles["intercity"], run.surroundings
    limits = np.array(around.limits) * [1, 3.6]
    assert limits == pytest.approx(np.array([[0, 140], [100, 80], [5500, 130]]), abs=1)
    speeds, pulls = np.array(around.traction).T
    assert pulls == pytest.approx([vehicle.traction(speed) for speed in speeds], rel=0.1)
    fixes, (a, b, c) = run.fixes, around.resistance
    starts, slopes = np.array(around.gradients).T
    for distance, speed in fixes[["distance_m", "speed_ms"]].to_numpy()[5:-5:7]:
        slope = slopes[starts.searchsorted(distance, "right") - 1]
        true = vehicle.pull(
            layout.trains[0].way.profile.gradient_at(9000 + distance)
        ) - vehicle.resistance(speed)
        assert -GRAVITY * slope / 1.06 - a - (b + c * speed) * speed == pytest.approx(
            true, abs=0.005
        )


def test_attributes_in_a_log_are_those_that_the_driver_had(driven):
    """Wherever the log has a row at the moment of a question, and in its situation."""
    _, _, logs, asked = driven
    rides, same = [Ride(log) for log in logs], []
    for question in asked:
        for ride in rides:
            time = ride.log.started_s + ride.view.time
            at = np.abs(time - question["time"]) + np.abs(3.6 * ride.speed - question["speed_kmh"])
            row, situation = at.argmin(), question["situation"]
            if at[row] < 0.004 and ride.situations.situation[row] == SITUATIONS.index(situation):
                logged = {
                    name: ATTRIBUTES[name](ride.cab(row))
                    for name in SITUATION_ATTRIBUTES[situation]
                }
                same.append(
                    {
                        name: value == pytest.approx(question[name], abs=0.2)
                        for name, value in logged.items()
                        if value == value  # a log does not tell where a sign stood
                    }
                )
                break
    shares = pd.DataFrame(same).astype(float).mean()
    assert len(same) > 60
    assert set(shares.index) == set(ATTRIBUTES)
    assert shares[shares < 0.9].to_dict() == {}


def test_states_without_an_interval_are_refused(driven):
    simulation = driven[0]
    with pytest.raises(InputError, match="interval between train states"):
        matrics_log(simulation.trajectories[0], simulation.scenario, interval=0.0)


def test_known_trees_are_recovered_from_the_logs_of_their_drivers(tmp_path):
    found = recover(tmp_path, "agent", replications=5, interval=4.0)
    assert sorted(found.index) == sorted(SITUATIONS)
    assert (found["telling"] >= 15).all(), found
    assert (found["agree"] >= 0.9).all(), found
    assert (found["agree_on_telling"] >= 0.85).all(), found
    assert found["tree"]["lower_speed"] == "full"
