"""The true critical delay of a gate-level netlist, beside the STA delay.

>>> result = truedelay.analyze("top.v", liberty="cells.lib", sdc="top.sdc", cycles=2)
>>> result.verdict, result.true_slack.proved
('met', 227.2)
"""

from .command import Error, analyze, audit, executable, flows, signoff
from .results import (
    Analysis,
    Audit,
    AuditedException,
    Bounds,
    Corner,
    Endpoint,
    Signoff,
    read_analysis,
    read_audit,
    read_signoff,
)

__all__ = [
    "Analysis",
    "Audit",
    "AuditedException",
    "Bounds",
    "Corner",
    "Endpoint",
    "Error",
    "Signoff",
    "analyze",
    "audit",
    "executable",
    "flows",
    "read_analysis",
    "read_audit",
    "read_signoff",
    "signoff",
]
