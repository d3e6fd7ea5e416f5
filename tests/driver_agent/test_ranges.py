import json

import msgspec
import pytest

from driver_agent import InputError, load_model
from driver_agent.ranges import RANGES, out_of_range
from driver_lab import inspect

PUBLISHED = load_model()
GROUPS = {
    name: group
    for group in ("distributions", "regressions", "constants")
    for name in getattr(PUBLISHED, group)
}
ABSURD = {
    "distributions": {"family": "normal", "parameters": [1e6, 1], "scale": 1, "high": None},
    "regressions": {"a": 1e6},
    "constants": {"value": 1e6},
}


def model_file(folder, changes):
    content = {"format": 1, "name": "x"}
    for name, fields in changes.items():
        usual = msgspec.to_builtins(getattr(PUBLISHED, GROUPS[name])[name])
        content.setdefault(GROUPS[name], {})[name] = usual | fields
    (folder / "model.json").write_text(json.dumps(content))
    return folder / "model.json"


def test_every_parameter_has_a_range():
    assert set(RANGES) == set(GROUPS)


@pytest.mark.parametrize("name", ["published", "westfalen"])
def test_the_models_that_ship_are_in_range(name):
    assert list(out_of_range(load_model(name))) == []


def test_any_parameter_out_of_range_is_named(tmp_path):
    for name, group in GROUPS.items():
        with pytest.raises(InputError, match=rf"model\.json: {name} is out of range"):
            load_model(model_file(tmp_path, {name: ABSURD[group]}))


@pytest.mark.parametrize("parameters", [[90, 3], [0.9, 3]])
def test_a_percentage_is_no_share(tmp_path, parameters):
    law = {"family": "normal", "parameters": parameters, "shift": 0, "scale": 1, "high": None}
    error = inspect(model_file(tmp_path, {"pace_share": law})).error
    assert "pace_share is out of range" in error
    assert "90% as 0.9" in error


def test_styles_may_share_in_percent_only_together(tmp_path):
    shares = {"share_cruise_and_coast": 55, "share_uzi": 20, "share_alternating": 25}
    load_model(model_file(tmp_path, {name: {"value": value} for name, value in shares.items()}))
    with pytest.raises(InputError, match="share_uzi is out of range"):
        load_model(model_file(tmp_path, {"share_uzi": {"value": 20}}))


def test_whatever_a_fit_or_a_calibration_wrote_opens_with_a_warning(tmp_path, caplog):
    changes = {"stop_onset_factor": {"value": 50, "origin": "fitted"}, "share_uzi": {"value": 9}}
    path = model_file(tmp_path, changes)
    assert load_model(path).constants["stop_onset_factor"].value == 50
    found = inspect(path)
    assert found.error is None
    for said in (caplog.text, " ".join(found.warnings)):
        assert all(f"{name} is out of range" in said for name in changes)
