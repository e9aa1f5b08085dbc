"""LibreLane steps that run truedelay. See docs/librelane.md."""

from .analyze import Analyze
from .audit import Audit
from .discover import Discover
from .signoff import Signoff

__all__ = ["Analyze", "Audit", "Discover", "Signoff"]
__version__ = "0.1.0"
