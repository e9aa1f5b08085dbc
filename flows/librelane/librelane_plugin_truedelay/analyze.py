"""The step `Truedelay.Analyze`."""

import math
import os
from decimal import Decimal
from typing import Any, ClassVar, Optional

import truedelay
from librelane.config import Variable
from librelane.state import State
from librelane.steps import MetricsUpdate, Step, ViewsUpdate

from .step import TruedelayStep

PICOSECONDS_PER_NANOSECOND = 1000


@Step.factory.register()
class Analyze(TruedelayStep):
    """Reports each corner's true setup slack beside its STA slack."""

    id = "Truedelay.Analyze"
    name = "True Delay"
    command = "analyze"
    checked = "True setup timing"
    config_vars: ClassVar[list[Variable]] = [
        *TruedelayStep.config_vars,
        Variable(
            "TRUEDELAY_CORNERS",
            Optional[list[str]],  # noqa: UP045 - LibreLane inspects this form.
            "The corners to analyse. If unset, `STA_CORNERS`.",
        ),
        Variable(
            "TRUEDELAY_CYCLES",
            Optional[int],  # noqa: UP045
            "Sign off on this many cycles of history, as `--cycles` does.",
        ),
        Variable(
            "TRUEDELAY_EXTRA_ARGS",
            Optional[list[str]],  # noqa: UP045
            "Further arguments for the truedelay command.",
        ),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        metrics: MetricsUpdate = {}
        unmet = []
        for corner in self.config["TRUEDELAY_CORNERS"] or self.config["STA_CORNERS"]:
            written = self.truedelay(state_in, corner, self.command, self.options(corner))
            for name, picoseconds in self.slacks(written).items():
                if math.isfinite(picoseconds):
                    slack = Decimal(str(picoseconds)) / PICOSECONDS_PER_NANOSECOND
                    metrics[f"{name}__corner:{corner}"] = slack
                    metrics[name] = min(slack, metrics.get(name, slack))
            if written["verdict"] != "met":
                unmet.append(f"{corner} ({written['verdict']})")
            elif written["strict"]:
                unmet.append(f"{corner} ({', '.join(written['strict'])})")
        if unmet:
            self.complain(f"{self.checked} is not met at: {', '.join(unmet)}")
        return {}, metrics

    def options(self, corner: str) -> list[str]:
        options = ["--html", os.path.join(self.step_dir, f"{corner}.html")]
        if self.config["TRUEDELAY_CYCLES"] is not None:
            options += ["--cycles", str(self.config["TRUEDELAY_CYCLES"])]
        return [*options, *(self.config["TRUEDELAY_EXTRA_ARGS"] or [])]

    def slacks(self, written: Any) -> dict[str, float]:
        """A JSON result's slacks in ps, by the names of their metrics."""
        result = truedelay.read_analysis(written)
        return {
            "truedelay__setup__ws": result.true_slack.proved,
            "truedelay__sta__setup__ws": result.sta_slack,
        }
