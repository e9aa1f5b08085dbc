"""The step `Truedelay.Signoff`."""

from typing import Any

import truedelay
from librelane.steps import Step

from .analyze import Analyze
from .step import each


@Step.factory.register()
class Signoff(Analyze):
    """Signs off setup, hold and the limits on clocks, at each corner in its own environment."""

    id = "Truedelay.Signoff"
    name = "Timing Sign-off"
    command = "signoff"
    checked = "Timing"

    def library_arguments(self, corner: str, libraries: list[Any]) -> list[str]:
        """The first library goes with the corner's name, which the reports then show."""
        named = [f"{corner}={library}" for library in libraries[:1]]
        return [*each("--corner", named), *each("--liberty", libraries[1:])]

    def slacks(self, written: Any) -> dict[str, float]:
        (corner,) = truedelay.read_signoff(written).corners
        return {
            "truedelay__setup__ws": corner.setup_slack,
            "truedelay__sta__setup__ws": corner.sta_setup_slack,
            "truedelay__hold__ws": corner.hold_slack,
        }
