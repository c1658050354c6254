"""Reading results: metrics, groups of runs, tidy tables, comparison and export. See docs/guides/analysis.md."""

from pecnet.analysis.comparison import Comparison, compare
from pecnet.analysis.grouping import Group
from pecnet.analysis.metrics import lifetime
from pecnet.analysis.recount import coverage_on_grid, lifetime_bound
from pecnet.analysis.results import Results, load
from pecnet.analysis.statistics import mean_interval

__all__ = [
    "Comparison",
    "Group",
    "Results",
    "compare",
    "coverage_on_grid",
    "lifetime",
    "lifetime_bound",
    "load",
    "mean_interval",
]
