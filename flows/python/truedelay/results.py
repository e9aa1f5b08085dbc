"""The results as dataclasses.

Times are in picoseconds, or in gates if there is no library. A slack is infinite where nothing is
timed or nothing can switch. Without constraints, a slack is the opposite of a delay.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

Json = dict[str, Any]


@dataclass(frozen=True)
class Bounds:
    """A true slack is proved to be at least `proved`, and some inputs leave only `witnessed`."""

    proved: float
    witnessed: float


@dataclass(frozen=True)
class Endpoint:
    """A pin or a port at which paths are checked."""

    name: str
    rtl_name: str | None
    clock: str | None
    sta_slack: float
    true_slack: Bounds


@dataclass(frozen=True)
class Analysis:
    """Sign off on the verdict "met" alone. It is None without constraints."""

    verdict: Literal["met", "violated", "open"] | None
    sta_slack: float
    true_slack: Bounds
    endpoints: tuple[Endpoint, ...] = field(repr=False)
    open_causes: tuple[str, ...]
    warnings: tuple[str, ...]
    json: Json = field(repr=False)


@dataclass(frozen=True)
class AuditedException:
    """One set_false_path or set_multicycle_path."""

    file: str
    line: int
    command: str
    verdict: Literal["refuted", "open", "assumed", "proved", "unneeded", "unused"]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Audit:
    """A verdict for each exception, in the files' order."""

    exceptions: tuple[AuditedException, ...]
    open_causes: tuple[str, ...]
    warnings: tuple[str, ...]
    json: Json = field(repr=False)


@dataclass(frozen=True)
class Corner:
    """One corner of a sign-off. A slack is NaN if its check could not be made."""

    name: str
    verdict: Literal["met", "violated", "open"]
    setup_slack: float
    sta_setup_slack: float
    hold_slack: float


@dataclass(frozen=True)
class Signoff:
    """The verdict is "met" only if every kind of check is met at every corner."""

    verdict: Literal["met", "violated", "open"]
    corners: tuple[Corner, ...]
    open_causes: tuple[str, ...]
    warnings: tuple[str, ...]
    json: Json = field(repr=False)


def read_analysis(result: Json) -> Analysis:
    """The result that `truedelay analyze --json` has written."""

    def endpoint(entry: Json) -> Endpoint:
        slacks = read_slacks(entry, result["signoff"])
        return Endpoint(entry["name"], entry["rtl_name"], entry["clock"], *slacks)

    return Analysis(
        result["verdict"],
        *read_slacks(result, result["signoff"]),
        tuple(map(endpoint, result["endpoints"])),
        tuple(result["open_causes"]),
        tuple(result["warnings"]),
        result,
    )


def read_slacks(entry: Json, figure: str) -> tuple[float, Bounds]:
    """The STA slack and the true one, of the design or of an endpoint."""

    def slack(time: float | None, sign: int) -> float:
        return math.inf if time is None else sign * float(time)

    if slacks := entry.get("slack"):
        bounds = slacks[figure]
        return slack(slacks["sta"], 1), Bounds(slack(bounds["lower"], 1), slack(bounds["upper"], 1))
    delays = entry.get("delay", entry)
    bounds = delays[figure]
    return slack(delays["sta"], -1), Bounds(slack(bounds["upper"], -1), slack(bounds["lower"], -1))


def read_audit(result: Json) -> Audit:
    """The result that `truedelay audit --json` has written."""
    exceptions = (
        AuditedException(it["file"], it["line"], it["command"], it["verdict"], tuple(it["notes"]))
        for it in result["exceptions"]
    )
    return Audit(tuple(exceptions), tuple(result["open_causes"]), tuple(result["warnings"]), result)


def read_signoff(result: Json) -> Signoff:
    """The result that `truedelay signoff --json` has written."""

    def slack(entry: Json, key: str, check: str) -> float:
        if entry[key] is not None:
            return float(entry[key])
        return math.inf if entry["checks"][check] == "met" else math.nan

    corners = (
        Corner(
            entry["name"],
            entry["verdict"],
            slack(entry, "setup_slack", "setup"),
            slack(entry, "sta_setup_slack", "setup"),
            slack(entry, "hold_slack", "hold"),
        )
        for entry in result["corners"]
    )
    causes, warnings = tuple(result["open_causes"]), tuple(result["warnings"])
    return Signoff(result["verdict"], tuple(corners), causes, warnings, result)
