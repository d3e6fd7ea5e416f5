"""Receivers that lag, guess or seldom report, and loggers that stutter."""

import numpy as np
import pytest
from gps_logs import assert_sound, calling, fixes, read, section, straight, times_of, true_time

LENGTHS = (900, 1400, 700, 1100)
TRUE = [true_time(length, top=16) for length in LENGTHS]


def moved(frame, along):
    latitude, longitude = straight(np.asarray(along, dtype=float))
    return frame.assign(latitude=latitude, longitude=longitude).drop(columns="speed")


def stuttering(seed):
    """It repeats and skips a fix now and then, falls 20 s behind in one run, and catches up."""
    frame = fixes(calling(*LENGTHS, top=16))
    second = np.arange(len(frame))
    jitter = np.random.default_rng(seed).random(len(frame)) < 0.15
    lag = np.interp(second, [170, 230, 320, 345], [0, 20, 20, 0]).round().astype(int) + jitter
    return moved(frame, frame["along"].to_numpy()[np.maximum.accumulate(second - lag).clip(0)])


@pytest.mark.parametrize("seed", range(3))
def test_a_logger_that_falls_behind_is_retimed(tmp_path, seed):
    reading = read(tmp_path, stuttering(seed))
    assert_sound(reading)
    assert times_of(reading) == pytest.approx(TRUE, abs=4)
    assert reading.rides[0].fixes["speed_ms"].max() < 17.5
    assert "retimed" in reading.logs[0].notes[0]


@pytest.mark.parametrize("beat", [1.5, 2, 2.5, 3])
def test_a_receiver_that_is_merely_slower_than_its_logger_keeps_its_times(tmp_path, beat):
    fine = fixes(calling(*LENGTHS, top=16), step=0.5)
    frame, halves = fine[::2], round(2 * beat)
    log = moved(frame, fine["along"].to_numpy()[frame.index // halves * halves])
    assert times_of(read(tmp_path, log)) == pytest.approx(TRUE, abs=4)


def test_a_receiver_that_lags_and_catches_up_gives_no_run_and_no_speed(tmp_path):
    frame = fixes(calling(*LENGTHS, top=16))
    lagging = np.minimum(frame["along"], np.maximum(900, 900 + 40 * (frame.index - 180)))
    reading = read(tmp_path, moved(frame, lagging))
    assert times_of(reading) == pytest.approx([TRUE[0], *TRUE[2:]], abs=1)
    assert max(ride.fixes["speed_ms"].max() for ride in reading.rides) < 17


def test_a_stale_fix_after_a_tunnel_invents_no_stop(tmp_path):
    frame = fixes(calling(19000), step=2.0)
    along = frame["along"].where(frame.index != 248, frame["along"][248] - 1500)
    log = moved(frame, along).drop([*range(153, 182), *range(184, 248), *range(249, 253)])
    assert times_of(read(tmp_path, log)) == pytest.approx([true_time(19000)], abs=2)


@pytest.mark.parametrize("phase", range(0, 30, 6))
def test_brief_calls_are_timed_from_a_speed_every_half_minute(tmp_path, phase):
    lengths = (3000, 1200, 5000, 2500)
    steps = [(60, 0), *(s for each in lengths for s in section(each, dwell=18)), (60, 0)]
    reading = read(tmp_path, fixes(steps, noise=3)[phase::30])
    assert_sound(reading)
    assert times_of(reading) == pytest.approx([true_time(each) for each in lengths], abs=6)


def test_a_speed_of_zero_at_full_speed_is_no_stop(tmp_path):
    frame = fixes([(30, 0), *calling(12000), (30, 0)])[::30]
    frame.loc[300, "speed"] = 0.0
    assert len(read(tmp_path, frame).rides[0].stops) == 2


@pytest.mark.parametrize(("step", "dropped"), [(30, []), (1, ["speed"])])
def test_a_bend_that_a_gap_cuts_short_is_no_stop(tmp_path, step, dropped):
    frame = fixes([(30, 0), *calling(24000), (30, 0)])
    latitude, longitude = straight(frame["along"].to_numpy() - 1900 * (frame.index > 550))
    log = frame.assign(latitude=latitude, longitude=longitude).drop(range(511, 630))
    rides = read(tmp_path, log[log.index % step == 0].drop(columns=dropped)).rides
    assert sum(len(ride.stops) for ride in rides) == 2
