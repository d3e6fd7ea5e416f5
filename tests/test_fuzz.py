from collections import Counter

import fuzz
import fuzz_imports


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    outcomes = Counter(outcome for _, _, outcome in fuzz.trials(range(200), tmp_path))
    assert set(outcomes) == {"read", "refused"}
    assert min(outcomes.values()) > 30


def test_damaged_networks_and_feeds_are_read_or_refused_by_name(tmp_path):
    trials = fuzz.trials(range(60), tmp_path, fuzz_imports.seeds())
    assert {outcome for _, _, outcome in trials} == {"read", "refused"}
