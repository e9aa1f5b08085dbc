"""The step `Truedelay.Audit`."""

from collections import Counter
from typing import Any, ClassVar, Optional

import truedelay
from librelane.config import Variable
from librelane.state import State
from librelane.steps import MetricsUpdate, Step, ViewsUpdate

from .step import TruedelayStep

FAILING_VERDICTS = ("refuted", "open")


@Step.factory.register()
class Audit(TruedelayStep):
    """Proves or refutes each timing exception of the SDC, at the default corner."""

    id = "Truedelay.Audit"
    name = "Timing Exception Audit"
    config_vars: ClassVar[list[Variable]] = [
        *TruedelayStep.config_vars,
        Variable(
            "TRUEDELAY_AUDIT_ARGS",
            Optional[list[str]],  # noqa: UP045 - LibreLane inspects this form.
            "Further arguments for `truedelay audit`.",
        ),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        options = self.config["TRUEDELAY_AUDIT_ARGS"] or []
        written = self.truedelay(state_in, self.config["DEFAULT_CORNER"], "audit", options)
        counts = Counter(str(it.verdict) for it in truedelay.read_audit(written).exceptions)
        failing = [f"{counts[name]} {name}" for name in FAILING_VERDICTS if counts[name]]
        if failing:
            self.complain(f"Not every timing exception is proved: {', '.join(failing)}")
        return {}, {f"truedelay__audit__{name}__count": counts[name] for name in FAILING_VERDICTS}
