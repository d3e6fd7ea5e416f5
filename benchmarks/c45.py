"""C4.5 beside Weka's J48 on 100,000 synthetic rows of 13 mixed columns, in CPU time.

J48's time is that of a run that trains a tree, less that of a run that only starts
Java and reads the same file.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import j48
import numpy as np
import pandas as pd

from fitting import C45Classifier


def mixed_table(rows: int, seed: int, unknown: float = 0.0, oblique: float = 1.0) -> pd.DataFrame:
    """Nine numeric and four nominal columns, and last the class, which is random in a tenth.

    The more `oblique` the borders between the classes, the larger the tree.
    """
    random = np.random.default_rng(seed)
    numbers = random.normal(size=(9, rows))
    codes = [random.integers(count, size=rows) for count in (2, 3, 4, 7)]
    first = numbers[0] + 0.5 * codes[1] + oblique * (numbers[1] * numbers[2] + numbers[3]) > 0.5
    second = np.where(codes[3] < 3, numbers[4], numbers[5] - oblique * numbers[6]) > 0.4 * codes[0]
    label = np.where(random.random(rows) < 0.1, random.integers(4, size=rows), 2 * first + second)
    frame = pd.DataFrame({f"x{i}": x.round(1 + i % 3) for i, x in enumerate(numbers)})
    for index, code in enumerate(codes):
        frame[f"n{index}"] = pd.Categorical([f"v{value}" for value in code])
    frame = frame.mask(random.random(frame.shape) < unknown)
    return frame.assign(label=pd.Categorical.from_codes(label, ["a", "b", "c", "d"]))


def java_seconds(*arguments: object) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = j48.run(*arguments, java=("-XX:+UseSerialGC",))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def compare(name: str, frame: pd.DataFrame, folder: Path) -> None:
    train, probe = folder / "train.arff", folder / "probe.arff"
    j48.write_arff(frame, train)
    j48.write_arff(frame.head(1), probe)
    files = ("-t", train, "-T", probe, "-v")  # so that neither scores its training rows
    start_up, _ = java_seconds("weka.classifiers.rules.ZeroR", *files)
    theirs, output = java_seconds("weka.classifiers.trees.J48", *files)
    theirs -= start_up
    start = time.process_time()
    tree = C45Classifier().fit(frame.iloc[:, :-1], frame["label"])
    ours = time.process_time() - start
    print(
        f"{name}: {ours:.2f} s for {tree.get_n_nodes():,} nodes; "
        f"J48 {theirs:.2f} s for {j48.size_in(output)[1]:,}; {theirs / ours:.2f}x as fast"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    rows = parser.parse_args().rows
    if not j48.INSTALLED:
        parser.error("needs Debian's weka package")
    with tempfile.TemporaryDirectory() as folder:
        compare("square borders", mixed_table(rows, 0, oblique=0.0), Path(folder))
        compare("the same, 2% unknown", mixed_table(rows, 0, 0.02, oblique=0.0), Path(folder))
        compare("oblique borders", mixed_table(rows, 0), Path(folder))


if __name__ == "__main__":
    main()
