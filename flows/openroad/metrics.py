"""Turns a truedelay result into the flat metrics that OpenROAD-flow-scripts collects."""

import argparse
import json
from pathlib import Path
from typing import Any


def metrics(stage: str, result: dict[str, Any]) -> dict[str, float]:
    """Slacks are in the library's time unit, as the flow's own are."""
    unit = result["library_time_unit_ps"]
    slacks = {
        "setup__ws": result["slack"][result["signoff"]]["lower"],
        "sta__setup__ws": result["slack"]["sta"],
    }
    found = {name: slack / unit for name, slack in slacks.items() if slack is not None}
    found["exact"] = int(result["exact"])
    found["unconstrained__count"] = len(result["unconstrained"])
    return {f"{stage}__truedelay__{name}": value for name, value in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", help="the keys' prefix, such as synth")
    parser.add_argument("result", type=Path, help="from truedelay analyze --json")
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    found = metrics(arguments.stage, json.loads(arguments.result.read_text("utf-8")))
    partial = arguments.output.with_suffix(".part")
    partial.write_text(json.dumps(found, indent=2) + "\n")
    partial.replace(arguments.output)


if __name__ == "__main__":
    main()
