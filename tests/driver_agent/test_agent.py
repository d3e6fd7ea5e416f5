"""What `agent` does and the thesis's driver does not."""

import numpy as np
import pytest
from driving import HOLDING, clock, drive, hold, line, model_with, tables

from rail_sim.scenario.format import scenario_from


def both(scenario, **options):
    return (drive(scenario, driver, **options).check() for driver in ("agent", "tielman"))


def test_a_rise_too_short_to_use_is_ignored():
    agent, tielman = both(line(limits=[(0, 60), (3000, 100), (4000, 60)]), **HOLDING)
    assert max(agent.kmh_between(3000, 4000)) <= 65
    longer = drive(line(limits=[(0, 60), (3000, 100), (6000, 60)]), **HOLDING)
    assert max(longer.kmh_between(0, 6000)) > 85
    assert max(tielman.kmh_between(3000, 4000)) > 65


def test_it_coasts_ahead_of_a_known_restriction():
    lower = line((0, 14_000), [(0, 140), (9000, 60)])
    agent, tielman = both(lower, model=model_with(coast_ahead_s=25), **HOLDING)
    coasted = [run.first("braking").time - run.first("coasting").time for run in (agent, tielman)]
    assert 25 < coasted[0] < 35  # the coast itself puts the onset off a little
    assert coasted[1] < 8


def test_it_brakes_earlier_for_a_platform_on_a_descent():
    model = model_with(stop_onset_due_s=15)
    level, falling = (
        drive(line(gradients=[(6000, slope)]), model=model, **HOLDING).check() for slope in (0, -25)
    )
    assert falling.first("braking").position < (level.first("braking").position - 300)
    assert not [each for each in falling.decisions if each.situation == "safety"]


def test_it_keeps_accelerating_towards_a_distant_yellow():
    near = line(signals_m=[30, 1500, 3500, 10_030], top=hold(3500, 600))
    agent, tielman = both(near, model=model_with(coast_ahead_s=2), **HOLDING)
    assert tielman.first("coasting").position == pytest.approx(700)
    assert agent.first("coasting").position > 1200


def test_it_follows_numbered_yellows_down_to_a_platform():
    short = tables(block_length_m=500)
    short["line"]["stations"][1]["arrival"] = "red"
    agent, tielman = both(scenario_from(short), **HOLDING)
    assert agent.by_rule("lower_speed", "braking")
    first = [run.by_rule("planned_stop", "first braking")[0] for run in (agent, tielman)]
    assert first[0].action.onset > first[1].action.onset + 400


def arrivals(seconds, driver):
    calls = [{"station": "A", "departure": "06:00"}, {"station": "B", "arrival": clock(seconds)}]
    timed = line((0, 20_000), train={"calls": calls, "every_s": 2000, "count": 40})
    return drive(timed, driver, model=model_with(arrival_aim_s=0)).check().outcome.rides


def test_it_coasts_away_slack_and_presses_on_without():
    tight, easy = arrivals(560, "agent"), arrivals(680, "agent")
    assert np.mean([ride.coasting_s for ride in tight]) < 50
    assert np.mean([ride.coasting_s for ride in easy]) > 200
    missed = [
        np.mean([abs(ride.arrival_delay_s) for ride in rides])
        for rides in (easy, arrivals(680, "tielman"))
    ]
    assert missed[0] < min(15, missed[1] / 2)


def test_with_more_slack_than_a_coast_takes_it_stays_under_the_limit():
    easy, idle = arrivals(860, "agent"), arrivals(3000, "agent")
    assert abs(np.median([ride.arrival_delay_s for ride in easy])) < 30
    assert max(ride.driving_time_s for ride in idle) < 1300  # it arrives early sooner than crawl


@pytest.mark.parametrize(
    ("driver", "low", "high"), [("agent", 0.15, 0.7), ("tielman", -0.15, 0.15)]
)
def test_a_drivers_sections_correlate(driver, low, high):
    twice = line((0, 4000, 8000), [(0, 100)], train={"every_s": 1000, "count": 300})
    times = [ride.driving_time_s for ride in drive(twice, driver, **HOLDING).outcome.rides]
    assert low < np.corrcoef(times[::2], times[1::2])[0, 1] < high


def test_freight_looks_further_ahead_and_starts_more_gently_than_a_sprinter():
    runs = [
        drive(line(train={"kind": kind}), **HOLDING)
        for kind in ("sprinter", "intercity", "freight")
    ]
    onsets = [run.first("braking").position for run in runs]
    levers = [run.first("traction").traction_lever for run in runs]
    assert onsets[0] >= onsets[1] > onsets[2]
    assert levers[0] > levers[1] > levers[2]


def test_paced_aims_for_the_planned_time_between_its_floor_and_the_limit():
    on_time, early = arrivals(680, "paced"), arrivals(1500, "paced")
    assert np.median([ride.arrival_delay_s for ride in on_time]) == pytest.approx(0, abs=10)
    assert all(
        20_000 / (ride.cruising_s + ride.traction_s + ride.braking_s) > 90 / 3.6 for ride in early
    )
    assert drive(line(), "paced").first("traction").traction_lever == pytest.approx(80)
