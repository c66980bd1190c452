"""How well the breaks that are not minor agree with those that people marked in real series.

`python -m studies.marked FILE` takes JSON lines, which may be compressed, each with `values` (null
for a gap) and `marks`: for each person, the number of values before each break. It also takes the
`annotations.json` of the Turing Change Point Dataset, beside a CSV file for each series. The scores
are those of van den Burg and Williams (2020, section 3).
"""

import argparse
import gzip
import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import breaktest as bt
import numpy as np
import pandas as pd

MARGIN = 5
Marks = Sequence[Sequence[int]]


def regimes(breaks: Sequence[int], n: int) -> list[range]:
    return [range(*ends) for ends in pairwise(sorted({0, n, *breaks}))]


def cover(marks: Marks, found: Sequence[int], n: int) -> float:
    """The mean, over people and values, of the best overlap of a value's regime with one found."""

    def overlap(a: range, b: range) -> float:
        common = max(min(a.stop, b.stop) - max(a.start, b.start), 0)
        return common / (len(a) + len(b) - common)

    ours = regimes(found, n)
    total = sum(
        len(theirs) * max(overlap(theirs, each) for each in ours)
        for person in marks
        for theirs in regimes(person, n)
    )
    return total / (n * len(marks))


def f1(marks: Marks, found: Sequence[int]) -> float:
    """The start counts as a break, and each break found answers to one mark at most."""

    def matched(wanted: set[int]) -> int:
        left = sorted({0, *found})
        for mark in sorted(wanted):
            nearest = min(left, key=lambda each: abs(each - mark), default=None)
            if nearest is not None and abs(nearest - mark) <= MARGIN:
                left.remove(nearest)
        return len({0, *found}) - len(left)

    people = [{0, *person} for person in marks]
    precision = matched(set.union(*people)) / len({0, *found})
    recall = np.mean([matched(person) / len(person) for person in people])
    return float(2 / (1 / precision + 1 / recall))


def read_marked(path: Path) -> Iterator[tuple[str, pd.Series, Marks]]:
    if path.name == "annotations.json":
        for name, marks in json.loads(path.read_text()).items():
            values = pd.read_csv(path.with_name(f"{name}.csv"), index_col=0).iloc[:, 0]
            yield name, values, list(marks.values())
        return
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        for row in map(json.loads, lines):
            yield row["name"], pd.Series(row["values"], dtype=float), row["marks"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.marked", description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--without", nargs="*", default=[], help="series to leave out")
    given = parser.parse_args()
    scores = []
    for name, values, marks in read_marked(given.file):
        if name in given.without:
            continue
        breaks = bt.detect(values, progress=False).breaks
        found = [each.index for each in breaks if not each.minor]
        scores.append([cover(marks, found, len(values)), f1(marks, found), len(found), len(breaks)])
        print(f"{name}: cover {scores[-1][0]:.3f}, F1 {scores[-1][1]:.3f}, at {found}")
    means = np.mean(scores, 0)
    print("Mean: cover {:.3f}, F1 {:.3f}; {:.1f} of {:.1f} breaks not minor".format(*means))


if __name__ == "__main__":
    main()
