import pytest
from driving import UNIT, line

from rail_sim.layout import Layout


def aspects(layout, red):
    shown = [layout.trains[0].way.signalling.aspect(index, red) for index in range(red + 1)]
    return [(aspect, None if speed is None else round(speed * 3.6)) for aspect, speed in shown]


def test_long_blocks_need_one_yellow():
    layout = Layout(line(signals_m=[30, 2000, 4000, 6000]))
    assert aspects(layout, 3) == [("green", None), ("green", None), ("yellow", None), ("red", None)]


def test_short_blocks_count_down_in_numbers():
    shown = aspects(Layout(line(signals_m=[*range(400, 4001, 400)])), 9)
    assert shown[-4:] == [
        ("yellow_flashing_number", 100),
        ("yellow_number", 70),
        ("yellow", None),
        ("red", None),
    ]
    assert shown[0] == ("green", None)


def test_a_flashing_green_is_announced():
    turnout = [{"position_m": 4000, "aspect": "flashing_green", "speed_kmh": 80}]
    layout = Layout(line(signals_m=[30, 2000, 4000, 6000, 8000], restricted_signals=turnout))
    assert aspects(layout, 4)[1:3] == [("yellow_number", 80), ("flashing_green", 80)]


def test_block_length_lays_an_exit_signal_past_each_station():
    signals = Layout(line((0, 4000, 10_000), block_length_m=1500)).line.signals
    assert {30, 4030, 10_030} <= set(signals)
    assert len(signals) == 8


@pytest.mark.parametrize(("gradient", "net"), [(0, 0.66), (-20, 0.66 - 0.1962)])
def test_a_limit_is_announced_at_the_braking_distance(gradient, net):
    stock = UNIT | {"rotating_mass_factor": 1}
    falling = line(limits=[(0, 140), (6000, 60)], gradients=[(0, gradient)], stock=stock)
    announce, limit = Layout(falling).trains[0].way.signs.all
    fastest, slow = 145 / 3.6, 60 / 3.6
    assert (announce.kind, limit.kind, limit.position) == ("announce", "limit", 6000)
    assert 6000 - announce.position == pytest.approx((fastest**2 - slow**2) / 2 / net + 2 * fastest)
