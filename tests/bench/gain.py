"""The gain over STA on the corpus's taped-out chips in each model, as a table and as a plot.

Each chip is timed under one ideal clock, with no wires.
"""

import json
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from measure import TRUEDELAY

SECONDS = 2
# Less than this share of the STA delay, in per cent, counts as no gain.
NOTHING = 0.1


@dataclass(frozen=True)
class Model:
    name: str
    options: tuple[str, ...]
    colour: str


MODELS = (
    Model("floating", (), "#8a94a3"),
    Model("`--cycles 1`", ("--cycles", "1"), "#9a6700"),
    Model("`--cycles 3`", ("--cycles", "3"), "#17695b"),
    Model("`--reset rst_n=0`", ("--reset", "rst_n=0"), "#3b5bdb"),
)
DISCOVER = Model("`discover`", (), "#b42318")


@dataclass(frozen=True)
class Gain:
    """A chip's proved gain in per cent, and whether no more is to be had."""

    percent: float
    exact: bool


def gain_of(library: Path, chip: Path, model: Model) -> Gain | None:
    """None if the chip is refused, has no timed path, or seems to be held still by the reset."""
    inputs = [str(chip), "--liberty", str(library), "--period", "100ns", *model.options]
    limits = ["--time-limit", str(SECONDS), "--threads", "1", "--json", "-", "--quiet"]
    command = [TRUEDELAY, "analyze", *inputs, *limits]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        return None
    result = json.loads(run.stdout)
    bounds = result.get("history") or result["floating"]
    if not result["sta"] or any("can never change" in warning for warning in result["warnings"]):
        return None
    upper = bounds["upper"] or 0
    return Gain(100 * (1 - upper / result["sta"]), (bounds["lower"] or 0) + 1 >= upper)


def discovered(library: Path, chip: Path) -> Gain:
    """The gain in STA by multicycle paths. It is exact if the search came to its end."""
    limits = ["--time-limit", str(5 * SECONDS), "--threads", "1", "--json", "-", "--quiet"]
    command = [TRUEDELAY, "discover", str(chip), "--liberty", str(library), *limits]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    periods = [
        (clock["shortest_period_after"], clock["shortest_period_before"])
        for clock in result["clocks"]
    ]
    share = max((after / before for after, before in periods if before > 0), default=1)
    return Gain(100 * (1 - share), result["solver"]["stopped_by"] is None)


def gains(corpus: Path) -> dict[Model, list[Gain]]:
    """A chip that has no figure in one model keeps that of the model before."""
    library = corpus / "lib/sky130hd_tt.lib.gz"

    def of_chip(chip: Path) -> list[Gain]:
        found: list[Gain] = []
        for model in MODELS:
            gain = gain_of(library, chip, model)
            if gain is None and not found:
                break
            found.append(gain or Gain(found[-1].percent, exact=False))
        return [*found, discovered(library, chip)] if found else []

    with ThreadPoolExecutor(2) as pool:
        chips = [row for row in pool.map(of_chip, sorted(corpus.glob("tapeout/*.v.gz"))) if row]
    return {model: [chip[at] for chip in chips] for at, model in enumerate((*MODELS, DISCOVER))}


def table(found: dict[Model, list[Gain]]) -> str:
    lines = [
        "| Model | Chips | Exact | No gain | Median | Mean | Over 5% | Over 20% | Most |",
        "|---|---|---|---|---|---|---|---|---|",
    ]
    for model, chips in found.items():
        shares = [chip.percent for chip in chips]
        none = sum(share < NOTHING for share in shares)
        cells = [
            model.name,
            len(chips),
            sum(chip.exact for chip in chips),
            f"{none} ({100 * none / len(chips):.0f}%)",
            f"{statistics.median(shares):.1f}%",
            f"{statistics.mean(shares):.1f}%",
            sum(share > 5 for share in shares),
            sum(share > 20 for share in shares),
            f"{max(shares):.0f}%",
        ]
        lines.append("| " + " | ".join(map(str, cells)) + " |")
    return "\n".join(lines)


def plot(found: dict[Model, list[Gain]]) -> str:
    """For each gain up to 50%, the share of the chips that reach it, as SVG."""

    def x(gain: float) -> float:
        return 60 + 11.2 * gain

    def y(share: float) -> float:
        return 290 - 3.4 * share

    def text(left: float, top: float, words: str, style: str = 'text-anchor="middle"') -> str:
        return f'<text x="{left:.0f}" y="{top:.0f}" {style}>{words}</text>'

    parts = ['<rect width="640" height="340" fill="#fff"/>']
    for share in range(0, 81, 20):
        parts.append(f'<path d="M60 {y(share):.0f}H620" stroke="#dfe3e9"/>')
        parts.append(text(52, y(share) + 4, f"{share}%", 'text-anchor="end"'))
    parts += [text(x(gain), 308, f"{gain}%") for gain in range(0, 51, 10)]
    parts.append(
        text(340, 330, "Share of the chips (up) with at least this gain over STA (across)")
    )
    steps = [NOTHING, *(half / 2 for half in range(1, 101))]
    for row, (model, chips) in enumerate(found.items()):
        shares = [100 * sum(chip.percent >= gain for chip in chips) / len(chips) for gain in steps]
        points = " ".join(f"{x(gain):.0f},{y(share):.0f}" for gain, share in zip(steps, shares))
        style = f'fill="none" stroke="{model.colour}" stroke-width="2"'
        parts.append(f'<polyline points="{points}" {style}/>')
        parts.append(text(480, 40 + 18 * row, model.name.strip("`"), f'fill="{model.colour}"'))
    head = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 340" width="640"'
    return (
        f'<svg {head} font-family="sans-serif" font-size="13">\n' + "\n".join(parts) + "\n</svg>\n"
    )


def report(corpus: Path, picture: Path) -> None:
    found = gains(corpus)
    picture.write_text(plot(found))
    print(f"{table(found)}\n\nThe plot is in {picture}.")
