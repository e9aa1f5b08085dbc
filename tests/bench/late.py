"""The chips that were taped out with a setup violation, in each model, with 2 threads and 60 s."""

import csv
from collections.abc import Iterator
from pathlib import Path

from measure import LIBERTY, Row, analyze, met, unzipped

MODELS = ((), ("--cycles", "3"), ("--reset", "rst_n=0"))
LIMITS = ("--period", "20ns", "--threads", "2", "--time-limit", "60")
# In per cent of the STA delay: what counts as no worse.
MARGIN = 0.5


def late(corpus: Path) -> Iterator[Row]:
    with (corpus / "late/measured.tsv").open() as table:
        chips = list(csv.DictReader(table, delimiter="\t"))
    for chip in chips:
        inputs = (unzipped(corpus / f"late/{chip['design']}.v.gz"), "--liberty", LIBERTY, *LIMITS)
        runs = [analyze(*inputs, *options, runs=1) for options in MODELS]
        sta = runs[0][1]["sta"]
        bounds = [result.get("history") or result["floating"] for _, result in runs]
        gains = [100 * (1 - each["upper"] / sta) for each in bounds]
        reached = bounds[-1]["lower"] or 0
        gap = 100 * (bounds[-1]["upper"] - reached) / sta
        is_met = (
            gains[2] + MARGIN >= gains[1]
            and gains[1] + MARGIN >= gains[0]
            and all(each["lower"] for each in bounds)
            and reached >= float(chip["simulated_ps"] or 0) * (1 - MARGIN / 100)
        )
        proved = ", ".join(f"{gain:.1f}%" for gain in gains)
        outcome = f"gains {proved}; from reset {reached:.0f} ps is reached, {gap:.1f}% of STA apart"
        target = "no weaker with more history, and the simulated delay"
        yield [chip["design"], *runs[-1][0].cells(), "60 s limit", outcome, target, met(is_met)]
