"""The report: one HTML page that holds its own data, styles and scripts. See docs/report.md."""

from pecnet.analysis.page.document import report

__all__ = ["report"]
