from collections import Counter

import fuzz


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    outcomes = Counter(outcome for _, _, outcome in fuzz.trials(range(200), tmp_path))
    assert set(outcomes) == {"read", "refused"}
    assert min(outcomes.values()) > 30
