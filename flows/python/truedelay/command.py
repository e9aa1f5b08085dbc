"""Runs the program that the wheel holds."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path

from .results import Analysis, Audit, Json, Signoff, read_analysis, read_audit, read_signoff

File = str | os.PathLike[str]
Option = File | Iterable[File] | Mapping[str, int] | float | bool | None

# The exit statuses that come with a result.
VERDICT_STATUSES = (0, 1, 3)


class Error(Exception):
    """The run gave no result. The message names the file, the place, the cause and the remedy."""


def executable() -> Path:
    """The program of this installation, even if that is not on the PATH; else the PATH's."""
    try:
        files = metadata.files("truedelay") or []
    except metadata.PackageNotFoundError:
        files = []
    own = (str(file.locate()) for file in files if file.name == "truedelay")
    found = next(own, None) or shutil.which("truedelay")
    if found is None:
        raise Error("the truedelay program is not installed; install the wheel")
    return Path(found).resolve()


def flows() -> Path:
    """The folder with the hooks for Make, Yosys, OpenROAD and LibreLane."""
    return Path(__file__).parent / "flows"


def analyze(netlist: File | Iterable[File], **options: Option) -> Analysis:
    """Finds the true slack beside STA's.

    Each keyword is an option of `truedelay analyze`, with `_` for `-`. A list repeats it, True
    gives a flag, and `reset={"rst_n": 0}` names a reset. A violation is a result, not an error.
    """
    return read_analysis(run("analyze", netlist, options))


def audit(netlist: File | Iterable[File], **options: Option) -> Audit:
    """Judges each false and multicycle path. The keywords are as for `analyze`."""
    return read_audit(run("audit", netlist, options))


def signoff(
    netlist: File | Iterable[File] = (),
    corners: Mapping[str, File | Iterable[File]] | None = None,
    **options: Option,
) -> Signoff:
    """Checks setup, hold and the limits on clocks at every corner.

    `corners` has each corner's Liberty, SPEF and SDF files by its name. The keywords are as for
    `analyze`.
    """
    named = [f"{name}={','.join(values(files))}" for name, files in (corners or {}).items()]
    return read_signoff(run("signoff", netlist, {"corner": named, **options}))


def run(command: str, netlist: File | Iterable[File], options: Mapping[str, Option]) -> Json:
    words = [word for name, value in options.items() for word in option_words(name, value)]
    words = [str(executable()), command, "--quiet", "--json=-", *words, "--", *values(netlist)]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in VERDICT_STATUSES:
        raise Error(done.stderr.strip().removeprefix("error: ") or f"status {done.returncode}")
    result: Json = json.loads(done.stdout)
    return result


def option_words(name: str, value: Option) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    return [f"{flag}={each}" for each in values(value)]


def values(value: Option) -> list[str]:
    if isinstance(value, str | os.PathLike):
        return [os.fspath(value)]
    if isinstance(value, Mapping):
        return [f"{net}={int(level)}" for net, level in value.items()]
    if isinstance(value, Iterable):
        return [os.fspath(each) for each in value]
    return [str(value)]
