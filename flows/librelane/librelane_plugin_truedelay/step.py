"""What truedelay's steps share: they time what the flow's own STA steps time."""

import json
import os
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar, Optional

import truedelay
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import DeferredStepError, OpenROAD, Step, StepError, TclStep

# The variables of the flow's sign-off step that decide which files it reads.
STA_VARIABLES = {
    "PNR_SDC_FILE",
    "SIGNOFF_SDC_FILE",
    "STA_EXTRA_CORNER_TCL_FILE",
    "STA_MACRO_PRIORITIZE_NL",
    "EXTRA_SPEFS",
}
# The flow skips a Verilog model that holds this, and so has black boxes for its modules.
BLACK_BOX_MARK = "/// sta-blackbox"
# Older names that the flow still gives to an SDC file.
ALIASES = {
    "SYNTH_MAX_FANOUT": "MAX_FANOUT_CONSTRAINT",
    "SYNTH_CLOCK_UNCERTAINTY": "CLOCK_UNCERTAINTY_CONSTRAINT",
    "SYNTH_CLOCK_TRANSITION": "CLOCK_TRANSITION_CONSTRAINT",
    "SYNTH_CAP_LOAD": "OUTPUT_CAP_LOAD",
    "SYNTH_MAX_TRAN": "MAX_TRANSITION_CONSTRAINT",
}
FRACTIONS = {"IO_PCT": "IO_DELAY_CONSTRAINT", "SYNTH_TIMING_DERATE": "TIME_DERATING_CONSTRAINT"}


def text_of(path: object) -> str:
    return Path(str(path)).read_text("utf-8", errors="replace")


def executable() -> str:
    try:
        return str(truedelay.executable())
    except truedelay.Error as error:
        raise StepError(str(error)) from error


def each(option: str, values: list[Any]) -> list[str]:
    """A repeatable option, once for each value."""
    return [word for value in values for word in (option, str(value))]


class TruedelayStep(Step):
    """Runs a truedelay command on a corner's netlists, libraries, constraints and parasitics."""

    inputs: ClassVar[list[DesignFormat]] = [DesignFormat.NETLIST]
    outputs: ClassVar[list[DesignFormat]] = []
    config_vars: ClassVar[list[Variable]] = [
        *{
            it.name: it for it in OpenROAD.STAPostPNR.config_vars if it.name in STA_VARIABLES
        }.values(),
        Variable(
            "TRUEDELAY_ROUTED",
            Optional[bool],  # noqa: UP045 - LibreLane inspects this form.
            "Whether to sign off as `OpenROAD.STAPostPNR` does, with parasitics, "
            "`SIGNOFF_SDC_FILE` and propagated clocks. If unset, whether the state has a SPEF.",
        ),
        Variable(
            "TRUEDELAY_FAIL_ON_VIOLATION",
            bool,
            "Whether the flow fails at its end unless what truedelay checks is proved.",
            default=False,
        ),
    ]

    def is_routed(self, state: State) -> bool:
        """An SDF says nothing here, since the flow writes one before placement too."""
        has_spef = bool(state.get(DesignFormat.SPEF))
        stated: bool | None = self.config["TRUEDELAY_ROUTED"]
        if stated and not has_spef:
            raise StepError("There is no SPEF; put this step after OpenROAD.STAPostPNR.")
        return has_spef if stated is None else stated

    def design_arguments(self, state: State, corner: str) -> list[str]:
        """The netlists, libraries, black boxes and parasitics of a corner."""
        _, files = OpenROAD.STAPostPNR._get_corner_files(
            self, corner, prioritize_nl=self.config["STA_MACRO_PRIORITIZE_NL"]
        )
        models = self.config["EXTRA_VERILOG_MODELS"] or []
        skipped = [model for model in models if BLACK_BOX_MARK in text_of(model)]
        netlists = [state[DesignFormat.NETLIST], *files.netlists]
        netlists += [model for model in models if model not in skipped]
        boxes = self.untimed_macros(corner, files.netlists)
        for model in skipped:
            boxes += re.findall(r"^\s*module\s+\\?([^\s(;#]+)", text_of(model), re.MULTILINE)
        spefs = [files.current_corner_spef] if self.is_routed(state) else []
        spefs += [spef for _, spef in (*files.spefs, *(files.extra_spefs_backcompat or ()))]
        return [
            *map(str, netlists),
            *each("--top", [self.config["DESIGN_NAME"]]),
            *self.library_arguments(corner, [*files.libs, *(self.config["EXTRA_LIBS"] or [])]),
            *each("--black-box", boxes),
            *each("--spef", list(dict.fromkeys(spefs))),
        ]

    def library_arguments(self, corner: str, libraries: list[Any]) -> list[str]:
        return each("--liberty", libraries)

    def untimed_macros(self, corner: str, netlists: tuple[str, ...]) -> list[str]:
        """The macros that have neither a library nor a netlist at this corner."""
        return [
            module
            for module, macro in (self.config["MACROS"] or {}).items()
            if not self.toolbox.filter_views(self.config, macro.lib, corner)
            and not any(str(netlist) in netlists for netlist in macro.nl)
        ]

    def sdc(self, state: State) -> str:
        signoff = self.config["SIGNOFF_SDC_FILE"] if self.is_routed(state) else None
        return str(signoff or self.config["PNR_SDC_FILE"] or self.config["FALLBACK_SDC"])

    def constraint_arguments(self, state: State) -> list[str]:
        """The SDC, between what the flow does before and after reading it."""
        before = Path(self.step_dir, "before.sdc")
        before.write_text("set_cmd_units -time ns -capacitance pF -resistance kOhm\n")
        lines = ["set corner_name $::env(_CURRENT_CORNER_NAME)"]
        if "set_propagated_clock" not in text_of(self.sdc(state)):
            command = "set_propagated_clock" if self.is_routed(state) else "unset_propagated_clock"
            lines.append(f"{command} [all_clocks]")
        after = Path(self.step_dir, "after.sdc")
        after.write_text("".join(f"{line}\n" for line in lines))
        extra = self.config["STA_EXTRA_CORNER_TCL_FILE"]
        return each("--sdc", [before, self.sdc(state), after, *([extra] if extra else [])])

    def environment(self, state: State, corner: str) -> dict[str, str]:
        """The flow's SDC files read the configuration from here."""
        values = {name: value for name, value in self.config.items() if value is not None}
        values |= {old: values[new] for old, new in ALIASES.items() if new in values}
        values |= {old: Decimal(values[new]) / 100 for old, new in FRACTIONS.items()}
        if "$::env(SYNTH_DRIVING_CELL_PIN)" in text_of(self.sdc(state)):
            cell, _, pin = values["SYNTH_DRIVING_CELL"].partition("/")
            values |= {"SYNTH_DRIVING_CELL": cell, "SYNTH_DRIVING_CELL_PIN": pin}
        values["OPENLANE_SDC_IDEAL_CLOCKS"] = int(not self.is_routed(state))
        values["_CURRENT_CORNER_NAME"] = corner
        own = {name: TclStep.value_to_tcl(value) for name, value in values.items()}
        return self.flow_environment(state) | own

    def flow_environment(self, state: State) -> dict[str, str]:
        """What every Tcl step of the flow gets, such as `SCRIPTS_DIR` and the state's views."""
        environment: dict[str, str] = TclStep.prepare_env(self, dict(os.environ), state)
        for view in OpenROAD.STAPostPNR.inputs:
            if path := state.get_by_df(view):
                environment[f"CURRENT_{view.id.upper()}"] = TclStep.value_to_tcl(path)
        return {name: str(value) for name, value in environment.items()}

    def truedelay(self, state: State, corner: str, command: str, options: list[str]) -> Any:
        """Runs a command, leaves its reports in the step's folder, and returns its JSON result."""
        stem = os.path.join(self.step_dir, corner)
        words = [executable(), command, *self.design_arguments(state, corner)]
        words += [*self.constraint_arguments(state), *options]
        words += ["--report", f"{stem}.rpt", "--json", f"{stem}.json"]
        self.run_subprocess(words, log_to=f"{stem}.log", env=self.environment(state, corner))
        return json.loads(text_of(f"{stem}.json"))

    def complain(self, message: str) -> None:
        """Fails the flow at its end if that is asked for, and otherwise warns."""
        if self.config["TRUEDELAY_FAIL_ON_VIOLATION"]:
            raise DeferredStepError(message)
        self.warn(message)
