"""truedelay on hard logic, on large designs, and against its own published encoding."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from copies import side_by_side
from measure import LIBERTY, TRUEDELAY, WORK, Row, Timed, analyze, exactness, met, netlist

ISCAS = "c432 c499 c880 c1355 c1908 c2670 c3540 c5315 b11_C b12_C b13_C"
# Each design, and how far apart its floating bounds may be after 60 s, in percent of STA.
ARITHMETIC = {
    "chained": 5,
    "div16": 5,
    "mul32": 1.5,
    "epfl_sin": 5,
    "epfl_sqrt": 5,
    "epfl_log2": 5,
    "epfl_square": 5,
}


def arithmetic(corpus: Path) -> Iterator[Row]:
    for name, most in ARITHMETIC.items():
        verilog = netlist(corpus, f"arithmetic/{name}")
        run, result = analyze(verilog, "--liberty", LIBERTY, "--time-limit", "60", runs=1)
        lower = result["floating"]["lower"]
        upper = result["floating"]["upper"]
        gap = 100 * (upper - lower) / result["sta"]
        outcome = f"{lower:.1f} to {upper:.1f} ps, {gap:.1f}% of STA"
        if lower == upper:
            outcome = f"floating exact: {upper:.1f} ps"
        yield [name, *run.cells(), "60 s limit", outcome, f"within {most}%", met(gap <= most)]


def advanced(corpus: Path) -> Iterator[Row]:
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
        yield [name, *run.cells(), "", exactness(result), "exact", met(result["exact"])]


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
    ibex = netlist(corpus, "designs/ibex_sky130hd")
    cells = (WORK / ibex).read_text().count("sky130_")
    one = None
    for copies in [1, 10, 64]:
        arguments = [side_by_side(ibex, copies), "--liberty", LIBERTY]
        run = until_sta(arguments)
        one = one or run
        work = f"{copies} ibex ({copies * cells:,} cells)"
        growth = [run.seconds / one.seconds, run.mebibytes / one.mebibytes]
        outcome = f"{growth[0]:.1f} times its time, {growth[1]:.1f} times its memory"
        verdict = [f"about {copies} times", met(max(growth) <= 1.2 * copies)]
        rest = ["one ibex", outcome, *verdict] if copies > 1 else [""] * 4
        yield [f"{work}, reading and STA", *run.cells(), *rest]
    whole, result = analyze(*arguments)
    verdict = ["under 4 GB", met(whole.mebibytes * 2**20 < 4e9)]
    yield [f"{work}, whole run", *whole.cells(), "", exactness(result), *verdict]
    (WORK / arguments[0]).unlink()
