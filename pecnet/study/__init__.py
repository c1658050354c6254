"""One run or many, in this process, on a process pool or on a Dask cluster. See docs/guides/studies.md."""

from pecnet.study.api import build, run, runs
from pecnet.study.runner import Run, StudyError

__all__ = ["Run", "StudyError", "build", "run", "runs"]
