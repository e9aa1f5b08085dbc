"""truedelay and OpenSTA on the same Verilog, Liberty and SPEF files."""

import json
import os
import shutil
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from copies import side_by_side
from measure import (
    LIBERTY,
    TRUEDELAY,
    WORK,
    Row,
    Timed,
    analyze,
    exactness,
    met,
    netlist,
    timed,
    unzipped,
)

STA = os.environ.get("TRUEDELAY_STA", "sta")
# In nanoseconds. STA meets it on every design here.
PERIOD = "100"
ONE_CLOCK = (
    f"create_clock -name clock -period {PERIOD} [get_ports -quiet {{clk* u*_clk_i}}]\n"
    "set_input_delay 0 -clock clock [all_inputs]\n"
    "set_output_delay 0 -clock clock [all_outputs]\n"
)
# Each design, and the most that it may take as a multiple of OpenSTA's time.
DESIGNS = {
    "designs/gcd_sky130hd": 1,
    "designs/aes_sky130hd": 0.5,
    "arithmetic/div8": 5,
    "arithmetic/skip32": 10,
    "arithmetic/mul16": 15,
}


def name() -> str:
    version = subprocess.run([STA, "-version"], check=True, capture_output=True, text=True)
    return f"OpenSTA {version.stdout.strip()}"


def baseline(
    verilog: str, top: str, commands: str = ONE_CLOCK, runs: int = 5, library: str = LIBERTY
) -> Timed:
    """OpenSTA's time to read a design and report its worst path."""
    (WORK / "sta.tcl").write_text(
        f"read_liberty {library}\nread_verilog {verilog}\nlink_design {top}\n"
        f"{commands}report_checks\n"
    )
    run = timed([STA, "-no_splash", "-exit", "sta.tcl"], runs)
    if "slack" not in (WORK / "output.txt").read_text():
        raise SystemExit(f"{verilog}: OpenSTA reported no path; see {WORK / 'output.txt'}")
    return run


def against(other: Timed) -> str:
    return f"{name()}: {', '.join(other.cells())}"


def compared(work: str, verilog: str, most: float, *options: str, lean: bool = False) -> Row:
    """One design in both tools. A `lean` run must also take no more memory."""
    run, result = analyze(verilog, "--liberty", LIBERTY, *options)
    other = baseline(verilog, result["design"])
    ratio = run.seconds / other.seconds
    if "--verdict-only" in options:
        outcome = result["verdict"]
    elif "--endpoints" in options and any(map(is_open, result["endpoints"][: int(options[-1])])):
        outcome = "not exact"
    else:
        outcome = exactness(result)
    fits = not lean or run.mebibytes <= other.mebibytes
    return [
        work,
        *run.cells(),
        against(other),
        f"{ratio:.2f} times its time, {outcome}",
        f"at most {most}{', in no more memory' if lean else ''}",
        met(ratio <= most and fits and outcome in ("exact", "met")),
    ]


def is_open(endpoint: dict[str, Any]) -> bool:
    bounds = endpoint["delay"]["floating"]
    return bool(bounds["lower"] != bounds["upper"])


def opensta(corpus: Path) -> Iterator[Row]:
    for design, most in DESIGNS.items():
        yield compared(Path(design).name, netlist(corpus, design), most)
    ibex = netlist(corpus, "designs/ibex_sky130hd")
    yield compared("ibex_sky130hd", ibex, 0.75, lean=True)
    yield compared("ten ibex", side_by_side(ibex, 10), 0.75, lean=True)
    yield compared("ibex, `--verdict-only`", ibex, 0.4, "--verdict-only", "--period", PERIOD)
    yield compared("ibex, `--cycles 3`", ibex, 1.5, "--cycles", "3", "--period", PERIOD)
    yield compared("ibex, `--endpoints 2000`", ibex, 5, "--endpoints", "2000")
    yield compared("ibex, every endpoint", ibex, 25, "--endpoints", "100000")
    yield triage(ibex)


def triage(ibex: str) -> Row:
    """Decides each endpoint that STA fails, at a period 10% under the true delay."""
    _, free = analyze(ibex, "--liberty", LIBERTY, "--period", PERIOD, runs=1)
    period = 0.9 * free["clocks"][0]["shortest_period"]["true"]
    run, result = analyze(ibex, "--liberty", LIBERTY, "--period", f"{period:.0f}ps")
    other = baseline(ibex, result["design"])
    ratio, fixes = run.seconds / other.seconds, result["fixes"]
    counts = f"{fixes['failing']} fail, {fixes['meeting']} meet, {fixes['open']} open"
    cells = [*run.cells(), against(other), f"{ratio:.2f} times its time; {counts}"]
    return ["ibex, 10% too fast", *cells, "at most 5", met(ratio <= 5 and not fixes["open"])]


def routed(corpus: Path) -> Iterator[Row]:
    """One run of each chip that has parasitics and a timed path, and the medians over them."""
    shutil.copy(corpus / "tapeout/chip.sdc", WORK)
    ours: list[Timed] = []
    theirs: list[Timed] = []
    refused = 0
    for zipped in sorted(corpus.glob("tapeout/*.spef.gz")):
        spef = unzipped(zipped)
        verilog = netlist(corpus, f"tapeout/{Path(spef).stem}")
        inputs = [verilog, "--liberty", LIBERTY, "--sdc", "chip.sdc", "--spef", spef]
        try:
            run, result = analyze(*inputs, "--time-limit", "10", runs=1)
        except subprocess.CalledProcessError:
            refused += 1
            continue
        if result["sta"] is None:
            continue
        ours.append(run)
        commands = f"read_sdc chip.sdc\nread_spef {spef}\n"
        theirs.append(baseline(verilog, result["design"], commands, runs=1))
    if not ours:
        raise SystemExit("no routed chip was analysed")
    ratio = statistics.median(a.seconds / b.seconds for a, b in zip(ours, theirs))
    work = f"`--spef`, median of {len(ours)} routed chips"
    outcome = f"{ratio:.2f} times its time" + (f"; {refused} more refused" if refused else "")
    cells = [*median(ours).cells(), against(median(theirs))]
    yield [work, *cells, outcome, "at most 1.5", met(ratio <= 1.5)]


def signoff(corpus: Path) -> Iterator[Row]:
    """Three corners of each routed chip, against three runs that report setup and hold."""
    shutil.copy(corpus / "tapeout/chip.sdc", WORK)
    zipped = [corpus / f"lib/{LIBERTY}.gz", *sorted(corpus.glob("corners/*.lib.gz"))]
    libraries = [unzipped(library) for library in zipped]
    ours: list[Timed] = []
    theirs: list[Timed] = []
    for parasitics in sorted(corpus.glob("tapeout/*.spef.gz")):
        spef = unzipped(parasitics)
        verilog = netlist(corpus, f"tapeout/{Path(spef).stem}")
        corners = [f"--corner={Path(library).stem}={library},{spef}" for library in libraries]
        outputs = ["--json", "result.json"]
        run = timed([TRUEDELAY, "signoff", "-q", verilog, "--sdc=chip.sdc", *corners, *outputs], 1)
        result = json.loads((WORK / "result.json").read_text())
        if result["corners"][0]["sta_setup_slack"] is None:
            continue
        commands = f"read_sdc chip.sdc\nread_spef {spef}\nreport_checks -path_delay min\n"
        runs = [baseline(verilog, result["design"], commands, 1, it) for it in libraries]
        ours.append(run)
        theirs.append(Timed(sum(it.seconds for it in runs), max(it.mebibytes for it in runs)))
    ratio = statistics.median(a.seconds / b.seconds for a, b in zip(ours, theirs))
    work = f"`signoff`, {len(libraries)} corners, median of {len(ours)} routed chips"
    cells = [*median(ours).cells(), against(median(theirs)), f"{ratio:.2f} times its time"]
    yield [work, *cells, "at most 1", met(ratio <= 1)]


def median(runs: list[Timed]) -> Timed:
    return Timed(
        statistics.median(run.seconds for run in runs),
        statistics.median(run.mebibytes for run in runs),
    )
