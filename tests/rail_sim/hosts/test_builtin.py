import csv
from itertools import pairwise

import pytest
from driving import START, UNIT, drive, hold, line, tables
from msgspec.structs import replace

from driver_agent import messages as m
from rail_sim.hosts import builtin
from rail_sim.layout import Layout
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import load_scenario, scenario_from

IDEAL = UNIT | {
    "mass_t": 100,
    "rotating_mass_factor": 1,
    "max_traction_kn": 50,
    "max_power_kw": 1e6,
    "resistance_kn": [0, 0, 0],
    "service_deceleration": 0.5,
}
SIGNALS = [30, 2000, 4000, 6000, 8000, 10_030]


def test_flat_out_is_within_one_percent_of_trainruns(shared_data):
    folder = shared_data / "running-times"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 12
    for row in rows:
        scenario = load_scenario(folder / row["scenario"])
        point_mass = replace(scenario, rules=replace(scenario.rules, mass="point"))
        times = simulate(point_mass, driver="flat-out").driving_times.driving_time_s
        assert times.sum() == pytest.approx(float(row["running_time_s"]), rel=0.01), row


def test_a_ride_worked_out_on_paper():
    # 40 s and 400 m up to 20 m/s, as much to stop, and 9,200 m between. 1/2 m v^2 is 20 MJ.
    run = drive(line(limits=[(0, 72)], stock=IDEAL), "flat-out").check()
    ride = run.outcome.rides[0]
    assert [point.phase for point in run.phases()] == [
        "traction",
        "cruising",
        "braking",
        "standing",
    ]
    phases = ride.traction_s, ride.cruising_s, ride.coasting_s, ride.braking_s
    assert phases == pytest.approx((40, 460, 0, 40), abs=0.3)
    assert ride.driving_time_s == pytest.approx(540, abs=0.2)
    assert ride.energy_kwh == pytest.approx(20 / 3.6)
    assert run.outcome.counters.train_km == pytest.approx(10)


def test_a_climb_costs_the_energy_of_its_height():
    level = drive(line(limits=[(0, 72)], stock=IDEAL), "flat-out").outcome.rides[0]
    hill = line(limits=[(0, 72)], stock=IDEAL, gradients=[(2000, 10), (7000, 0)])
    extra = drive(hill, "flat-out").outcome.rides[0].energy_kwh - level.energy_kwh
    assert extra == pytest.approx(100_000 * 9.81 * 50 / 3.6e6)


def test_a_ride_timed_as_in_a_gps_log():
    ideal = line(limits=[(0, 72)], stock=IDEAL)
    exact, logged = (simulate(ideal, driver="flat-out", rest_speed=speed) for speed in (0, 1))
    lost = exact.driving_times.driving_time_s[0] - logged.driving_times.driving_time_s[0]
    assert lost == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("departure", ["00:00:20", "24:00:20"])
def test_a_dwell_over_midnight(departure):
    calls = [
        {"station": "A", "departure": "23:57:20"},
        {"station": "B", "arrival": "23:59:40", "departure": departure, "min_dwell_s": 0},
        {"station": "C", "arrival": "24:10"},
    ]
    night = line((0, 2000, 4000), [(0, 72)], stock=IDEAL, train={"calls": calls})
    first, second = drive(night, "flat-out").check().outcome.rides
    assert second.departure_s - first.departure_s - first.driving_time_s == pytest.approx(
        40, abs=0.2
    )
    assert (second.departure_s, second.planned_s) == (86_420, 580)


def test_the_least_dwell_and_a_timing_point():
    calls = [
        {"station": "A", "departure": "06:00"},
        {"station": "B", "pass": "06:02"},
        {"station": "C"},
        {"station": "D"},
    ]
    run = drive(line((0, 2000, 4000, 6000), train={"calls": calls})).check()
    _, passed, arrived, left, _ = run.outcome.trajectories[0].activities
    assert (passed.kind, passed.station, passed.planned_time) == ("pass", "B", START + 120)
    assert left.time - arrived.time == pytest.approx(42)
    assert [ride.destination for ride in run.outcome.rides] == ["C", "D"]


def test_a_follower_never_enters_the_block_of_the_train_ahead():
    dense = line((0, 5000, 10_000), block_length_m=1000, train={"every_s": 5, "count": 4})
    layout, held = Layout(dense), {}
    for trajectory in drive(layout).check().outcome.trajectories:
        for index, signal in enumerate(layout.line.signals[:-3]):
            end = layout.line.signals[index + 1] + trajectory.length
            times = [p.time for p in trajectory.points if signal < p.position <= end + 0.001]
            held.setdefault(index, []).append((min(times), max(times)))
    for stays in held.values():
        assert all(ahead[1] <= behind[0] for ahead, behind in pairwise(stays))


def test_unplanned_yellows_and_reds_are_counted_and_planned_ones_are_not():
    held = drive(line(signals_m=SIGNALS, top=hold(6000, 900))).check().outcome.rides[0]
    assert (held.unplanned_yellows, held.unplanned_reds) == (1, 1)
    on_red = tables(signals_m=SIGNALS)
    on_red["line"]["stations"][1]["arrival"] = "red"
    run = drive(scenario_from(on_red)).check()
    assert run.outcome.trajectories[0].views[-1].signals[0].aspect == "red"
    assert (run.outcome.rides[0].unplanned_yellows, run.outcome.rides[0].unplanned_reds) == (0, 0)


def test_random_delays_follow_the_scenario():
    delays = {
        "entry_delay": {"distribution": "exponential", "mean_s": 60},
        "extra_dwell": {"distribution": "lognormal", "mean_s": 20, "sd_s": 5},
    }
    short = line((0, 500, 1000), train={**delays, "every_s": 3600, "count": 400})
    table = simulate(short, driver="flat-out").driving_times
    first, second = (table[table["from"] == name].set_index("train") for name in "AB")
    dwell = second.departure_s - first.departure_s - first.driving_time_s
    assert first.departure_delay_s.agg(["mean", "std"]).tolist() == pytest.approx(
        [60, 60], rel=0.15
    )
    assert dwell.agg(["mean", "std"]).tolist() == pytest.approx([62, 5], rel=0.15)


def test_the_train_coasts_until_the_onset():
    def send(message):
        if isinstance(message, m.DepartureAllowed):
            return m.Reply(m.Action(100, 0, 20, 0, delay=7))
        if isinstance(message, m.DesiredSpeedReached):
            return m.Reply(m.Action(0, 100 * 0.5 / 1.2, 0, 9600))
        return m.Reply()

    outcome = builtin.run(Layout(line(stock=IDEAL)), send)
    ride = outcome.rides[0]
    assert (ride.departure_s, ride.coasting_s) == pytest.approx((START + 7, 460))
