"""LibreLane steps that run truedelay. See docs/librelane.md."""

from .analyze import Analyze

__all__ = ["Analyze"]
__version__ = "0.1.0"
