"""Turns truedelay's results into the flat metrics that OpenROAD-flow-scripts collects."""

import argparse
import json
from pathlib import Path
from typing import Any

Metrics = dict[str, float]


def of_corner(result: dict[str, Any]) -> Metrics:
    """Slacks are in the library's time unit, as the flow's own are."""
    unit = result["library_time_unit_ps"]
    slacks = {
        "setup__ws": result["slack"][result["signoff"]]["lower"],
        "sta__setup__ws": result["slack"]["sta"],
    }
    found = {name: slack / unit for name, slack in slacks.items() if slack is not None}
    found["met"] = int(result["verdict"] == "met")
    found["exact"] = int(result["exact"])
    found["unconstrained__count"] = len(result["unconstrained"])
    return found


def worst_of(corners: list[Metrics]) -> Metrics:
    """The highest of each count, and the lowest of everything else."""
    worst: Metrics = {}
    for corner in corners:
        for name, value in corner.items():
            pick = max if name.endswith("count") else min
            worst[name] = pick(value, worst.get(name, value))
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", help="the keys' prefix, such as synth")
    parser.add_argument("results", type=Path, nargs="+", help="from truedelay analyze --json")
    parser.add_argument("output", type=Path)
    parser.add_argument("--corner", action="append", default=[], help="each result's corner")
    arguments = parser.parse_args()
    corners = [of_corner(json.loads(path.read_text("utf-8"))) for path in arguments.results]
    found = worst_of(corners)
    for corner, metrics in zip(arguments.corner, corners):
        found.update({f"{name}__corner:{corner}": value for name, value in metrics.items()})
    named = {f"{arguments.stage}__truedelay__{name}": value for name, value in found.items()}
    partial = arguments.output.with_suffix(".part")
    partial.write_text(json.dumps(named, indent=2) + "\n")
    partial.replace(arguments.output)


if __name__ == "__main__":
    main()
