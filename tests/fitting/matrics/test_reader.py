import gzip
import math
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrics_logs import drive, item, read, signal, state

from driver_agent.errors import InputError
from fitting.decisions import decision_tables, reaction_samples
from fitting.logs.matrics import exclude_rides, read_matrics, runs_of

RIDE = drive(
    0,
    {0: "brake", 2: "traction", 22: "hold", 30: "coast", 35: "brake", 60: "traction"},
    64,
    signals={150: "yellow 6", 900: "green"},
    arrives=True,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


@pytest.fixture(scope="module")
def clean(folder):
    return read(folder, RIDE)


def test_the_sample_of_figure_3_2_reads_to_its_values(tmp_path):
    train_state = item(
        "TrainState",
        "".join(map(signal, ["green", "green", "yellow 6", "yellow"])),
        SystemTime="14:04:33.477",
        Time="66,477",
        Acceleration="-0,026",
        Coasting="-0,026",
        Speed="34,142",
        Position="536,669",
        DistanceToNextRedSignal="5228,487",
        DistanceToNextSignal="438,378",
        PreviousATBSpeed="40",
        CurrentATBSpeed="130",
    )
    throttle = item(
        "Throttle",
        SystemTime="14:04:33.923",
        Time="66,923",
        ThrottleValue="1,000",
        Speed="34,100",
        Position="541,039",
    )
    (tmp_path / "sample.xml").write_text(train_state + throttle)  # the figure has no root
    log = read_matrics(tmp_path / "sample.xml")
    first, second = log.states.to_dict("records")
    assert first == pytest.approx(
        {
            "time_s": 66.477,
            "position_m": 536.669,
            "speed_ms": 34.142 / 3.6,
            "acceleration_ms2": -0.026,
            "coasting_ms2": -0.026,
            "red_m": 5228.487,
            "signal_m": 438.378,
            "atb_ms": 130 / 3.6,
            "previous_atb_ms": 40 / 3.6,
            "aspect_1": "green",
            "aspect_2": "green",
            "aspect_3": "yellow_number",
            "aspect_4": "yellow",
            "number_1_ms": math.nan,
            "number_2_ms": math.nan,
            "number_3_ms": 60 / 3.6,
            "number_4_ms": math.nan,
            "traction_lever": 0.0,
            "brake_lever": 0.0,
            "action": "coast",
        },
        nan_ok=True,
    )
    assert [second[name] for name in ("time_s", "position_m", "speed_ms", "signal_m")] == (
        pytest.approx([66.923, 541.039, 34.1 / 3.6, 434.008])
    )
    assert (second["traction_lever"], second["action"]) == (100.0, "traction")
    assert log.started_s == pytest.approx(14 * 3600 + 3 * 60 + 27)
    assert (log.unknown, log.dropped, log.sight_m) == ({}, {}, 500.0)


@given(st.permutations(RIDE))
def test_the_order_of_the_entries_decides_nothing(folder, clean, items):
    log = read(folder, items)
    pd.testing.assert_frame_equal(log.states, clean.states)
    pd.testing.assert_frame_equal(log.calls, clean.calls)


def test_entries_out_of_order_are_counted(tmp_path):
    assert read(tmp_path, [state(time) for time in (0, 2, 1, 3, 5, 4)]).out_of_order == 2


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ".").encode(),
        lambda text: text.lower().encode(),
        lambda text: text.upper().encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
        lambda text: text.replace("<Log>", '<Log xmlns="urn:x">').encode(),
        lambda text: re.sub(r">([^<\n]+)<", ">\r\n \\1 <!-- x --> <", text).encode(),
        lambda text: f"<Archive>{text}</Archive>".encode(),
    ],
    ids=["points", "lower case", "utf-16", "gzip", "namespace", "spaces", "nested"],
)
def test_other_spellings_read_as_the_clean_file(tmp_path, clean, save):
    (tmp_path / "ride.xml").write_bytes(save(f"<Log>{''.join(RIDE)}</Log>"))
    log = read_matrics(tmp_path / "ride.xml")
    pd.testing.assert_frame_equal(log.states, clean.states)
    assert (log.unknown, log.dropped) == ({}, {})


def test_unknown_elements_are_skipped_and_counted_at_every_level(tmp_path):
    lamp = "<NextSignal><SignalState>red</SignalState><Lamp/></NextSignal>"
    wind = "<Wind><Speed>99</Speed></Wind>"
    log = read(tmp_path, ["<Header/>", state(0, wind + lamp), item("Horn", Time=1), state(2, wind)])
    assert log.unknown == {"Header": 1, "Wind": 2, "Lamp": 1, "Horn": 1}
    assert log.states["speed_ms"].tolist() == [10.0, 10.0]


def test_entries_that_cannot_be_used_are_counted_by_cause(tmp_path):
    items = [state(0), state(1, Speed="fast"), state(2), state(2, signal("blue"), Speed=72)]
    log = read(tmp_path, [*items, item("Throttle", Time=1), state(3, Position="1.030,5")])
    assert log.dropped == {
        "unreadable Speed": 1,
        "TrainState without Time or Position or Speed": 1,
        "TrainState at a repeated time": 1,
        "Throttle without Time or ThrottleValue": 1,
        "unknown signal state 'blue'": 1,
    }
    assert log.states["speed_ms"].tolist() == [10.0, 20.0, 10.0]
    assert log.states["position_m"].tolist() == [0.0, 20.0, 1030.5]


@pytest.mark.parametrize(
    ("shown", "aspect"),
    [
        ("Green", "green"),
        ("green 8", "flashing_green"),
        ("GreenBlinking", "flashing_green"),
        ("yellow 0", "yellow"),
        ("flashing_yellow", "flashing_yellow"),
        ("flashing_yellow 13", "yellow_flashing_number"),
        ("rood", "red"),
    ],
)
def test_signal_states_become_aspects(tmp_path, shown, aspect):
    assert read(tmp_path, [state(0, signal(shown))]).states["aspect_1"][0] == aspect


@pytest.mark.parametrize("missing", [("<Brake>",), ("<Brake>", "<Throttle>")])
def test_levers_are_inferred_where_their_entries_are_missing(tmp_path, clean, missing):
    log = read(tmp_path, [each for each in RIDE if not any(kind in each for kind in missing)])
    assert log.states["action"].tolist() == clean.states["action"].tolist()
    assert sum("is inferred" in sentence for sentence in log.inferred) == len(missing)
    assert clean.inferred == ()


def test_the_maximum_deceleration_follows_from_the_brake(clean):
    assert clean.max_deceleration == pytest.approx(1.0)


def test_without_arrivals_a_stop_is_a_call_unless_a_red_forced_it(tmp_path):
    actions = {0: "brake", 2: "traction", 12: "brake", 25: "traction", 35: "brake"}
    log = read(tmp_path, drive(0, actions, 50, signals={60: {0: "red", 24: "green"}, 900: "green"}))
    (run,) = runs_of(log)
    assert (run.origin, run.destination, run.driving_time_s) == ("km 0.0", "km 0.1", 43.0)
    assert [stop.distance_m for stop in run.unplanned_stops] == [50.0]


@pytest.mark.parametrize(
    ("code", "speed", "limits"), [(130, 100, []), (130, 127, [130]), (80, 60, [80])]
)
def test_code_130_is_the_limit_only_if_the_train_comes_close_to_it(tmp_path, code, speed, limits):
    items = drive(speed, {0: "hold", 5: "brake"}, 80, atb={0: code}, arrives=True)
    (run,) = runs_of(read(tmp_path, [item("Departure", Time=0), *items]))
    assert [3.6 * limit for _, limit in run.surroundings.limits] == pytest.approx(limits)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("<gpx><trk/></gpx>", "no MATRICS log"),
        (f"<Log>{state(0)}<LogItem>", "line 2: the XML is cut off"),
        (f"<Log>{state(0, Position=900)}{state(1)}</Log>", "at Time 1.000 the Position falls"),
        (f"<!DOCTYPE Log [<!ENTITY e '1'>]><Log>{state(0)}</Log>", "DOCTYPE"),
    ],
    ids=["empty", "gpx", "cut off", "backwards", "entity"],
)
def test_a_broken_log_is_refused_with_its_name_and_the_cause(tmp_path, text, message):
    (tmp_path / "ride.xml").write_text(text)
    with pytest.raises(InputError, match=rf"ride\.xml.*{message}"):
        read_matrics(tmp_path / "ride.xml")


VALUES = list(re.finditer(r"(?<=>)[^<\n]+(?=<)", "".join(RIDE)))
JUNK = st.sampled_from(["", "x", "-1", "0", "nan", "-inf", "1e300", "99999999999", "red", "1,2,3"])


@pytest.mark.filterwarnings("error")
@given(st.dictionaries(st.integers(0, len(VALUES) - 1), JUNK, max_size=30), st.integers(1, 80))
def test_damaged_values_give_a_sound_log_or_a_refusal(folder, damage, items):
    text = "".join(RIDE)
    for index in sorted(damage, reverse=True):
        text = text[: VALUES[index].start()] + damage[index] + text[VALUES[index].end() :]
    try:
        log = read(folder, text.splitlines()[:items])
    except InputError:
        return
    assert (log.states["time_s"].diff()[1:] > 0).all()
    assert log.states["position_m"].is_monotonic_increasing
    assert log.states["speed_ms"].between(0, 300).all()
    assert all(run.length_m > 0 for run in runs_of(log))
    assert all(table["choice"].notna().all() for table in decision_tables(log).values())
    assert all(math.isfinite(sum(values)) for values in reaction_samples(log).values())


def test_rides_are_excluded_by_any_spelling_of_their_names(tmp_path):
    names = ["a/one.xml", "a/two.xml.gz", "a/three.xml", "b/three.xml", "a/ride#4.xml", "a/5.xml"]
    logs = [Path("archive", name) for name in names]
    lines = ["# with an aid", "ONE", "two.xml  # a fault", "", "b\\three.xml", "ride#4", "sixx"]
    (tmp_path / "list.txt").write_text("\r\n".join(lines), encoding="utf-16")
    kept, excluded, unmatched = exclude_rides(logs, tmp_path / "list.txt")
    assert (kept, len(excluded), unmatched) == ([logs[2], logs[5]], 4, ["sixx"])
    with pytest.raises(InputError, match=r"absent\.txt"):
        exclude_rides(logs, tmp_path / "absent.txt")
