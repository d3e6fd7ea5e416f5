"""The command `study` on one job, beside the same command of another install.

    python benchmarks/study_speed.py DATA/gps/kolkata OTHER/bin/driver-agent [ROUNDS]

The times are CPU times of whole commands, with start-up and the report.
"""

import resource
import subprocess
import sys
import tempfile
from functools import partial

from timing import BUILD, in_turns


def study_time(command: list[str], logs: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        whole = [*command, "study", logs, "--out", folder, "--jobs", "1"]
        subprocess.run(whole, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(logs: str, other: str, rounds: str = "3") -> None:
    own = [sys.executable, "-P", "-m", "driver_lab"]
    theirs, ours, ratio = in_turns(
        partial(study_time, [other], logs), partial(study_time, own, logs), int(rounds)
    )
    print(f"ours, {BUILD}: {ours:.1f} s; the other: {theirs:.1f} s; {ratio:.2f}x as fast")


if __name__ == "__main__":
    main(*sys.argv[1:])
