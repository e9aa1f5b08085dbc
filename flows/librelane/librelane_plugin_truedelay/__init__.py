"""LibreLane steps that run truedelay. See docs/librelane.md."""

from .analyze import Analyze
from .audit import Audit
from .signoff import Signoff

__all__ = ["Analyze", "Audit", "Signoff"]
__version__ = "0.1.0"
