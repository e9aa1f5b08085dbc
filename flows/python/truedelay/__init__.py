"""The true critical delay of a gate-level netlist, beside the STA delay.

>>> result = truedelay.analyze("top.v", liberty="cells.lib", sdc="top.sdc", cycles=2)
>>> result.verdict, result.true_slack.proved
('met', 227.2)
"""

from .command import Error, analyze, audit, executable, flows
from .results import Analysis, Audit, AuditedException, Bounds, Endpoint, read_analysis, read_audit

__all__ = [
    "Analysis",
    "Audit",
    "AuditedException",
    "Bounds",
    "Endpoint",
    "Error",
    "analyze",
    "audit",
    "executable",
    "flows",
    "read_analysis",
    "read_audit",
]
