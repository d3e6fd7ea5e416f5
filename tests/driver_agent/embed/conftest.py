import json
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from driver_lab.shipped import shipped
from rail_sim.replications.simulation import simulate


class Recording(NamedTuple):
    path: Path
    seed: int
    messages: list[bytes]
    replies: list[dict]


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    """Two replications of a congested line, as `simulate --record` keeps them."""
    path = tmp_path_factory.mktemp("recording") / "recording.jsonl"
    simulate(shipped("examples") / "congested.toml", replications=2, seed=7, record=path)
    exchanges = [json.loads(line) for line in path.read_bytes().splitlines()]
    assert sum("action" in each["reply"] for each in exchanges) > 200
    messages = [json.dumps(each["message"]).encode() for each in exchanges]
    return Recording(path, 7, messages, [each["reply"] for each in exchanges])


@pytest.fixture(scope="session")
def driver_agent_command():
    return [sys.executable, "-c", "from driver_lab.cli import main; main()"]
