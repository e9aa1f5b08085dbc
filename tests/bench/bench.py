"""Times whole runs against their baselines, and prints the table of docs/performance.md.

Every ratio is of two commands that this run timed, one after the other. OpenSTA is the program in
TRUEDELAY_STA, or else `sta`.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

from against_opensta import opensta, routed
from alone import advanced, arithmetic, scaling
from measure import HEADINGS, WORK, Row

Part = Callable[[Path], Iterator[Row]]

USUAL: list[Part] = [opensta, routed, arithmetic]
# These take minutes more, and run only when they are named.
FURTHER: list[Part] = [scaling, advanced]


def main() -> None:
    parts = {part.__name__: part for part in USUAL + FURTHER}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", action="append", choices=parts, help="repeatable")
    arguments = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for part in [parts[name] for name in arguments.only] if arguments.only else USUAL:
        for row in part(arguments.corpus.resolve()):
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
