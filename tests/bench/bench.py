"""Times whole runs against their baselines, and prints the tables of docs/performance.md.

Every ratio is of two commands that this run timed, one after the other. OpenSTA is the program in
TRUEDELAY_STA, or else `sta`.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import gain
from against_opensta import opensta, routed, signoff
from alone import advanced, arithmetic, scaling
from late import late
from measure import HEADINGS, WORK, Row

Part = Callable[[Path], Iterator[Row]]

USUAL: list[Part] = [opensta, routed, signoff, arithmetic]
# These take minutes more, and run only when they are named.
FURTHER: list[Part] = [late, scaling, advanced]
# This part has a table of its own.
GAIN = "gain"


def print_times(parts: list[Part], corpus: Path) -> None:
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for part in parts:
        for row in part(corpus):
            print("| " + " | ".join(row) + " |", flush=True)
    print()


def main() -> None:
    parts = {part.__name__: part for part in USUAL + FURTHER}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", action="append", choices=[*parts, GAIN], help="repeatable")
    arguments = parser.parse_args()
    corpus = arguments.corpus.resolve()
    names = arguments.only or [*(part.__name__ for part in USUAL), GAIN]
    WORK.mkdir(parents=True, exist_ok=True)
    if timed := [parts[name] for name in names if name != GAIN]:
        print_times(timed, corpus)
    if GAIN in names:
        gain.report(corpus, WORK / "gain.svg")


if __name__ == "__main__":
    main()
