"""The step `Truedelay.Discover`."""

from pathlib import Path
from typing import Any, ClassVar, Optional

from librelane.config import Variable
from librelane.state import State
from librelane.steps import MetricsUpdate, Step, ViewsUpdate

from .step import TruedelayStep

# In the run's folder, where the SDC of every later step can find it.
FOUND = "truedelay_multicycle.sdc"


@Step.factory.register()
class Discover(TruedelayStep):
    """Finds and proves multicycle paths at the default corner, and writes them as SDC."""

    id = "Truedelay.Discover"
    name = "Multicycle Path Discovery"
    config_vars: ClassVar[list[Variable]] = [
        *TruedelayStep.config_vars,
        Variable(
            "TRUEDELAY_DISCOVER_ARGS",
            Optional[list[str]],  # noqa: UP045 - LibreLane inspects this form.
            "Further arguments for `truedelay discover`.",
        ),
    ]

    def run(self, state_in: State, **kwargs: Any) -> tuple[ViewsUpdate, MetricsUpdate]:
        found = Path(self.step_dir).parent / FOUND
        found.unlink(missing_ok=True)
        options = ["--write-sdc", str(found), *(self.config["TRUEDELAY_DISCOVER_ARGS"] or [])]
        written = self.truedelay(state_in, self.config["DEFAULT_CORNER"], "discover", options)
        return {}, {"truedelay__multicycle__count": len(written["multicycles"])}
