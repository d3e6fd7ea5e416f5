"""Every command, given a missing, empty, wrong-kind or unwritable file."""

import pytest
from commands import driver_agent

from driver_lab.shipped import shipped

GPS, LINE = shipped("logs") / "gps", shipped("logs") / "line.toml"
PATH = shipped("examples") / "made-up-line.yaml"
STOPS = shipped("examples") / "crews" / "timetable.csv"
TABLE = "train,from,to,driving_time_s\n1,A,B,100\n"
# In each, BAD is the file that is read, or OUT the one that is written.
READING = [
    "study BAD --out OUT",
    "study GPS --holdout BAD --strict --out OUT",
    "survey BAD --out OUT",
    "fit BAD --out OUT",
    "fit GPS --scenario BAD --out OUT",
    "observe BAD --out OUT",
    "observe GPS --scenario BAD --out OUT",
    "calibrate BAD --scenario LINE --out OUT",
    "calibrate TABLE --scenario BAD --out OUT",
    "calibrate TABLE --scenario LINE --model BAD --out OUT",
    "simulate BAD --out OUT",
    "simulate LINE --model BAD --out OUT",
    "compare BAD TABLE --out OUT",
    "compare TABLE BAD --out OUT",
    "sweep BAD --driver agent --out OUT",
    "import BAD --out OUT",
    "inspect BAD",
    "serve --model BAD",
    "dispatch BAD --out OUT",
    "request BAD TABLE --out OUT",
    "request LINE BAD --out OUT",
    "replan BAD --train 7400 --out OUT",
    "duties BAD --out OUT",
    "reschedule BAD --timetable STOPS --now 11:00 --out OUT",
]
WRITING = [
    "demo --out OUT",
    "study GPS --out OUT",
    "survey GPS --out OUT",
    "fit GPS --out OUT",
    "fit GPS --out FREE --report OUT",
    "observe GPS --out OUT",
    "calibrate TABLE --scenario LINE --out OUT",
    "simulate LINE --out OUT",
    "simulate LINE --out FREE --record OUT",
    "compare TABLE TABLE --out OUT",
    "sweep LINE --driver agent --driver paced --out OUT",
    "import PATH --out OUT",
    "build-library --out OUT",
    "dispatch LINE --out OUT",
    "request LINE TABLE --out OUT",
    "replan LINE --train 7400 --out OUT",
    "duties STOPS --out OUT",
    "reschedule TABLE --timetable STOPS --now 11:00 --out OUT",
]
CONTENTS = {
    "missing": None,
    "empty": b"",
    "prose": b"Dear colleague,\n",
    "picture": b"\x89PNG\0\xff",
}


def refusal(command, folder, **paths):
    (folder / "table.csv").write_text(TABLE)
    known = {"GPS": GPS, "LINE": LINE, "PATH": PATH, "TABLE": folder / "table.csv"}
    known |= {"STOPS": STOPS, "FREE": folder / "free", **paths}
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    done = driver_agent(*(known.get(word, word) for word in command.split()))
    assert (done.status, len(done.err.splitlines())) == (2, 1), done.err
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
    return done.err


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("command", READING)
def test_a_file_that_cannot_be_read(command, content, tmp_path):
    if CONTENTS[content] is not None:
        (tmp_path / "bad.txt").write_bytes(CONTENTS[content])
    out = tmp_path / "out"
    if command.split()[0] in ("fit", "observe", "calibrate", "import"):
        out.write_text("an earlier result")
    assert "bad.txt" in refusal(command, tmp_path, BAD=tmp_path / "bad.txt", OUT=out)


@pytest.mark.parametrize("command", WRITING)
def test_a_file_that_cannot_be_written(command, tmp_path):
    (tmp_path / "plain").write_text("not a folder")
    assert "plain" in refusal(command, tmp_path, OUT=tmp_path / "plain" / "out")


@pytest.mark.parametrize(
    "command",
    [
        "fit GPS --scenario BOTH --out BOTH",
        "observe GPS --scenario BOTH --out BOTH",
        "calibrate BOTH --scenario LINE --out BOTH",
        "calibrate TABLE --scenario BOTH --out BOTH",
        "calibrate TABLE --scenario LINE --model BOTH --out BOTH",
        "simulate BOTH --out FREE --record BOTH",
        "sweep LINE --driver agent --observed BOTH --out HERE",
        "import BOTH --out BOTH",
    ],
)
def test_a_result_never_replaces_an_input(command, tmp_path):
    both = tmp_path / "driving_times.csv"
    both.write_text(TABLE)
    assert "is also an input" in refusal(command, tmp_path, BOTH=both, HERE=tmp_path)
