"""The report: one HTML page that holds its own data, styles and scripts. See docs/guides/report.md."""

from pecnet.reporting.document import report

__all__ = ["report"]
