import runpy

import pytest

from driver_lab.shipped import shipped


def test_the_hub_in_a_loop_of_ten_lines_stops_the_train_at_its_platform():
    names = runpy.run_path(str(shipped("examples") / "embed.py"))
    assert names["now"].position == pytest.approx(3000, abs=2)
    assert 120 < names["time"] < 240
