"""Runs and times whole processes in the work folder."""

import gzip
import json
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TRUEDELAY = str(ROOT / "target/release/truedelay")
WORK = ROOT / "target/bench"
LIBERTY = "sky130hd_tt.lib"
HEADINGS = ["Work", "Time", "Peak memory", "Against", "Result", "Target", "Met"]
# A command is not run again once its runs have taken this many seconds.
PATIENCE = 10

Row = list[str]


@dataclass
class Timed:
    seconds: float
    mebibytes: float

    def cells(self) -> Row:
        return [f"{self.seconds:.3f} s", f"{self.mebibytes:.0f} MiB"]


def timed(command: list[str], runs: int = 5) -> Timed:
    """The median time of some runs. The last one's output is left in `output.txt`."""
    times: list[float] = []
    while len(times) < runs and sum(times) < PATIENCE:
        with (WORK / "output.txt").open("w") as output:
            started = time.perf_counter()
            subprocess.run(
                ["/usr/bin/time", "-f", "%M", "-o", "memory", *command],
                cwd=WORK,
                check=True,
                stdin=subprocess.DEVNULL,
                stdout=output,
            )
            times.append(time.perf_counter() - started)
    return Timed(statistics.median(times), int((WORK / "memory").read_text()) / 1024)


def analyze(*arguments: str, runs: int = 5) -> tuple[Timed, dict[str, Any]]:
    """A run that writes both the text report and the JSON result."""
    run = timed([TRUEDELAY, "analyze", "-q", *arguments, "--json", "result.json"], runs)
    return run, json.loads((WORK / "result.json").read_text())


def met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def exactness(result: dict[str, Any]) -> str:
    return "exact" if result["exact"] else "not exact"


def unzipped(source: Path) -> str:
    """Leaves a gzip file's content in the work folder, and returns its name there."""
    (WORK / source.stem).write_bytes(gzip.decompress(source.read_bytes()))
    return source.stem


def netlist(corpus: Path, design: str) -> str:
    """Leaves the library and a design's Verilog in the work folder, and returns the latter."""
    unzipped(corpus / f"lib/{LIBERTY}.gz")
    return unzipped(corpus / f"{design}.v.gz")
