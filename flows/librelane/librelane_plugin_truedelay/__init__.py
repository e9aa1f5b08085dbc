"""LibreLane steps that run truedelay. See docs/librelane.md."""

from .analyze import Analyze
from .audit import Audit

__all__ = ["Analyze", "Audit"]
__version__ = "0.1.0"
