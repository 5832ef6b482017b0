"""The paper's analysis, put to the test at high precision."""

from workbench.paper.claims.findings import Finding, check_order
from workbench.paper.claims.report import verify

__all__ = ["Finding", "check_order", "verify"]
