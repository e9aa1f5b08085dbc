"""Times whole runs against their baselines, and prints the table of docs/performance.md.

Every ratio is of two commands that this run timed, one after the other.
"""

import argparse
import gzip
import json
import statistics
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
TRUEDELAY = str(ROOT / "target/release/truedelay")
WORK = ROOT / "target/bench"
LIBERTY = "sky130hd_tt.lib"

ISCAS = "c432 c499 c880 c1355 c1908 c2670 c3540 c5315 b11_C b12_C b13_C"
# Each design, and the most that it may take as a multiple of OpenSTA's time.
AGAINST_OPENSTA = {
    "designs/gcd_sky130hd": 1,
    "designs/aes_sky130hd": 1,
    "designs/ibex_sky130hd": 5,
    "arithmetic/div8": 5,
    "arithmetic/skip32": 10,
    "arithmetic/mul16": 50,
}
HEADINGS = ["Work", "Time", "Peak memory", "Against", "Result", "Target", "Met"]

Row = list[str]


@dataclass
class Timed:
    seconds: float
    mebibytes: float

    def cells(self) -> Row:
        return [f"{self.seconds:.3f} s", f"{self.mebibytes:.0f} MiB"]


def timed(command: list[str]) -> Timed:
    """The median of five runs, or one run if it takes over ten seconds."""
    times: list[float] = []
    while len(times) < 5 and max(times, default=0) < 10:
        started = time.perf_counter()
        subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", "memory", *command],
            cwd=WORK,
            check=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )
        times.append(time.perf_counter() - started)
    return Timed(statistics.median(times), int((WORK / "memory").read_text()) / 1024)


def analyze(*arguments: str) -> tuple[Timed, dict[str, Any]]:
    """A run that writes both the text report and the JSON result."""
    run = timed([TRUEDELAY, "analyze", "-q", *arguments, "--json", "result.json"])
    return run, json.loads((WORK / "result.json").read_text())


def met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def netlist(corpus: Path, design: str) -> str:
    """Leaves a design's Verilog and its JSON in the work folder, and returns their stem."""
    stem = Path(design).name
    for source, name in [(f"lib/{LIBERTY}.gz", LIBERTY), (f"{design}.v.gz", f"{stem}.v")]:
        (WORK / name).write_bytes(gzip.decompress((corpus / source).read_bytes()))
    script = (
        f"read_liberty -lib -ignore_miss_func {LIBERTY}; read_verilog {stem}.v; "
        f"hierarchy -auto-top; write_json {stem}.json"
    )
    subprocess.run(["yosys", "-q", "-p", script], cwd=WORK, check=True)
    return stem


def encodings(corpus: Path) -> Iterator[Row]:
    def options(name: str) -> list[str]:
        return [str(corpus / f"bench/{name}.bench"), "--delays", "fanout", "--threads", "1"]

    for name in ISCAS.split():
        run, result = analyze(*options(name))
        slow, other = analyze(*options(name), "--encoding", "advanced", "--time-limit", "0")
        if not (result["exact"] and result["transition"] == other["transition"]):
            raise SystemExit(f"{name}: the encodings disagree")
        ratio = slow.seconds / run.seconds
        target = ["1,000 times", met(ratio >= 1000)] if slow.seconds > 30 else ["", ""]
        against = f"`advanced`: {slow.seconds:.1f} s"
        yield [name, *run.cells(), against, f"{ratio:,.0f} times faster", *target]
    for name in ["c6288", "b14_C"]:
        run, result = analyze(*options(name))
        exact = "exact" if result["exact"] else "not exact"
        yield [name, *run.cells(), "", exact, "exact", met(result["exact"])]


def opensta(corpus: Path) -> Iterator[Row]:
    for design, most in AGAINST_OPENSTA.items():
        stem = netlist(corpus, design)
        run, result = analyze(f"{stem}.json", "--liberty", LIBERTY)
        (WORK / "sta.tcl").write_text(
            f"read_liberty {LIBERTY}\nread_verilog {stem}.v\nlink_design {result['design']}\n"
            "create_clock -name clock -period 100 [get_ports -quiet clk*]\n"
            "set_input_delay 0 -clock clock [all_inputs]\n"
            "set_output_delay 0 -clock clock [all_outputs]\nreport_checks\n"
        )
        baseline = timed(["sta", "-no_splash", "-exit", "sta.tcl"])
        ratio = run.seconds / baseline.seconds
        outcome = f"{ratio:.2f} times its time, {'exact' if result['exact'] else 'not exact'}"
        verdict = met(ratio <= most and result["exact"])
        against = f"OpenSTA: {baseline.seconds:.3f} s"
        yield [stem, *run.cells(), against, outcome, f"at most {most}", verdict]


def arithmetic(corpus: Path) -> Iterator[Row]:
    for name in ["chained", "div16", "mul32"]:
        stem = netlist(corpus, f"arithmetic/{name}")
        run, result = analyze(f"{stem}.json", "--liberty", LIBERTY, "--time-limit", "60")
        lower, upper = result["floating"]["lower"], result["floating"]["upper"]
        gap = 100 * (upper - lower) / result["sta"]
        outcome = f"{lower:.1f} to {upper:.1f} ps, {gap:.1f}% of STA"
        if result["exact"]:
            outcome = f"exact: {upper:.1f} ps"
        yield [name, *run.cells(), "60 s limit", outcome, "within 5%", met(gap <= 5)]


def side_by_side(module: dict[str, Any], copies: int, path: Path) -> None:
    """Writes one flat module that holds unconnected copies of another."""
    bits = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    stride = 1 + max(bit for bit in bits if isinstance(bit, int))

    def shifted(item: dict[str, Any], copy: int) -> dict[str, Any]:
        def shift(bits: list[int | str]) -> list[int | str]:
            return [bit + copy * stride if isinstance(bit, int) else bit for bit in bits]

        if "bits" in item:
            return item | {"bits": shift(item["bits"])}
        return item | {"connections": {pin: shift(on) for pin, on in item["connections"].items()}}

    with path.open("w") as file:
        file.write('{"modules": {"copies": {"attributes": {}')
        for kind in ["ports", "cells", "netnames"]:
            entries = (
                f"{json.dumps(f'u{copy}.{name}')}: {json.dumps(shifted(item, copy))}"
                for copy in range(copies)
                for name, item in module[kind].items()
            )
            file.write(f', "{kind}": {{' + ",\n".join(entries) + "}")
        file.write("}}}\n")


def until_sta(arguments: list[str]) -> Timed:
    """The time and memory up to the log line that ends STA, as the median of three runs."""
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        command = [TRUEDELAY, "analyze", "-v", "--report", "/dev/null", *arguments]
        with subprocess.Popen(command, cwd=WORK, stderr=subprocess.PIPE, text=True) as process:
            next(line for line in process.stderr or [] if line.startswith("STA:"))
            seconds = time.perf_counter() - started
            status = Path(f"/proc/{process.pid}/status").read_text()
            process.kill()
        runs.append(Timed(seconds, int(status.split("VmHWM:")[1].split()[0]) / 1024))
    return sorted(runs, key=lambda run: run.seconds)[1]


def scaling(corpus: Path) -> Iterator[Row]:
    stem = netlist(corpus, "designs/ibex_sky130hd")
    module = json.loads((WORK / f"{stem}.json").read_text())["modules"]["ibex_core"]
    arguments = ["copies.json", "--liberty", LIBERTY]
    one = None
    for copies in [1, 10, 64]:
        side_by_side(module, copies, WORK / "copies.json")
        run = until_sta(arguments)
        one = one or run
        work = f"{copies} ibex ({copies * len(module['cells']):,} cells)"
        growth = [run.seconds / one.seconds, run.mebibytes / one.mebibytes]
        outcome = f"{growth[0]:.1f} times its time, {growth[1]:.1f} times its memory"
        verdict = [f"about {copies} times", met(max(growth) <= 1.2 * copies)]
        rest = ["one ibex", outcome, *verdict] if copies > 1 else [""] * 4
        yield [f"{work}, reading and STA", *run.cells(), *rest]
    whole, result = analyze(*arguments)
    outcome = "exact" if result["exact"] else "not exact"
    verdict = ["under 4 GB", met(whole.mebibytes * 2**20 < 4e9)]
    yield [f"{work}, whole run", *whole.cells(), "", outcome, *verdict]
    (WORK / "copies.json").unlink()


def main() -> None:
    parts = {part.__name__: part for part in [encodings, opensta, arithmetic, scaling]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", action="append", choices=parts, help="repeatable")
    arguments = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    for name in arguments.only or parts:
        for row in parts[name](arguments.corpus.resolve()):
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
