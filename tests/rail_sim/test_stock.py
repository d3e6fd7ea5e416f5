import pytest

from driver_agent.railway import KMH
from driver_lab.shipped import shipped
from rail_sim.layout.vehicle import Vehicle
from rail_sim.scenario.format import load_scenario
from rail_sim.scenario.stock import FIGURES, library


def assert_sourced_figures_match(name, source):
    ours = library()[name]
    for key, figure in FIGURES[name].items():
        if figure.source and key != "traction_kn":
            assert getattr(ours, key) == getattr(source, key), key
    for speed in range(int(ours.max_speed_kmh)):
        traction, wanted = (Vehicle(name, each).traction(speed * KMH) for each in (ours, source))
        assert traction == pytest.approx(wanted, rel=0.04)


def test_the_intercity_is_the_train_of_venlo_breda():
    source = load_scenario(shipped("examples") / "venlo-breda.toml").stock["virm6"]
    assert_sourced_figures_match("intercity", source)


@pytest.mark.parametrize(("name", "theirs"), [("sprinter", "local"), ("freight", "freight")])
def test_the_other_trains_are_those_of_trainruns(shared_data, name, theirs):
    source = load_scenario(shared_data / "running-times" / f"{theirs}-const.toml").stock[theirs]
    assert_sourced_figures_match(name, source)
