"""The LibreLane step `Truedelay.Analyze`. See docs/librelane.md."""

import json
import os
from decimal import Decimal
from typing import Any, ClassVar, Optional

from librelane.common import Path
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import (
    DeferredStepError,
    MetricsUpdate,
    OpenROAD,
    Step,
    StepError,
    TclStep,
    ViewsUpdate,
)

__version__ = "0.1.0"

PICOSECONDS_PER_NANOSECOND = 1000


@Step.factory.register()
class Analyze(Step):
    """Reports each corner's true setup slack beside its STA slack."""

    id = "Truedelay.Analyze"
    name = "True Delay"
    inputs: ClassVar[list[DesignFormat]] = [DesignFormat.NETLIST]
    outputs: ClassVar[list[DesignFormat]] = []
    config_vars: ClassVar[list[Variable]] = [
        *OpenROAD.CheckSDCFiles.config_vars,
        Variable(
            "TRUEDELAY_CORNERS",
            Optional[list[str]],  # noqa: UP045 - LibreLane inspects this form.
            "The corners to analyse. If unset, `DEFAULT_CORNER`.",
        ),
        Variable(
            "TRUEDELAY_ROUTED",
            bool,
            "Whether the step follows `OpenROAD.STAPostPNR`. It then uses that step's SDF, "
            "`SIGNOFF_SDC_FILE` and propagated clocks.",
            default=False,
        ),
        Variable(
            "TRUEDELAY_FAIL_ON_VIOLATION",
            bool,
            "Whether the flow fails at its end unless timing is proved met.",
            default=False,
        ),
        Variable(
            "TRUEDELAY_EXTRA_ARGS",
            Optional[list[str]],  # noqa: UP045
            "Further arguments for `truedelay analyze`.",
        ),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        metrics: MetricsUpdate = {}
        unmet = []
        for corner in self.config["TRUEDELAY_CORNERS"] or [self.config["DEFAULT_CORNER"]]:
            result = self.analyze(state_in, corner)
            slacks = {
                "truedelay__setup__ws": result["slack"][result["signoff"]]["lower"],
                "truedelay__sta__setup__ws": result["slack"]["sta"],
            }
            for name, picoseconds in slacks.items():
                if picoseconds is not None:
                    slack = Decimal(str(picoseconds)) / PICOSECONDS_PER_NANOSECOND
                    metrics[f"{name}__corner:{corner}"] = slack
                    metrics[name] = min(slack, metrics.get(name, slack))
            if result["verdict"] != "met":
                unmet.append(f"{corner} ({result['verdict']})")
        if unmet:
            message = f"True setup timing is not met at: {', '.join(unmet)}"
            if self.config["TRUEDELAY_FAIL_ON_VIOLATION"]:
                raise DeferredStepError(message)
            self.warn(message)
        return {}, metrics

    def analyze(self, state_in: State, corner: str) -> dict[str, Any]:
        """Runs one corner, and leaves its reports in the step's folder."""
        routed = self.config["TRUEDELAY_ROUTED"]
        sdc = self.config["SIGNOFF_SDC_FILE" if routed else "PNR_SDC_FILE"]
        _, libraries, _, _ = self.toolbox.get_timing_files_categorized(self.config, corner)
        stem = os.path.join(self.step_dir, corner)
        command = ["truedelay", "analyze", str(state_in[DesignFormat.NETLIST])]
        command += ["--top", self.config["DESIGN_NAME"]]
        command += ["--sdc", str(sdc or self.config["FALLBACK_SDC"])]
        for library in [*libraries, *(self.config["EXTRA_LIBS"] or [])]:
            command += ["--liberty", str(library)]
        if routed:
            command += ["--sdf", str(self.sdf(state_in, corner))]
        command += ["--report", f"{stem}.rpt", "--json", f"{stem}.json", "--html", f"{stem}.html"]
        command += self.config["TRUEDELAY_EXTRA_ARGS"] or []

        # The flow's SDC files read the configuration from the environment.
        env = os.environ.copy()
        for name, value in self.config.items():
            if value is not None:
                env[name] = TclStep.value_to_tcl(value)
        env["OPENLANE_SDC_IDEAL_CLOCKS"] = "0" if routed else "1"
        self.run_subprocess(command, log_to=f"{stem}.log", env=env)
        with open(f"{stem}.json", encoding="utf-8") as file:
            result: dict[str, Any] = json.load(file)
        return result

    @staticmethod
    def sdf(state_in: State, corner: str) -> Path:
        files = state_in.get(DesignFormat.SDF)
        found = files.get(corner) if isinstance(files, dict) else None
        if not isinstance(found, Path):
            raise StepError(
                f"There is no SDF for {corner}; put this step after OpenROAD.STAPostPNR."
            )
        return found
