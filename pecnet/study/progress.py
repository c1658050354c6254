"""The progress bar."""

import contextlib
from collections.abc import Callable, Iterator

from pecnet.kernel import Simulation


@contextlib.contextmanager
def bar(shown: bool, unit: str, total: int | None) -> Iterator[Callable[..., None]]:
    """A bar on the standard error, and the function that moves it one step."""
    if not shown:
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    count = progress.MofNCompleteColumn() if total else progress.TextColumn("{task.completed}")
    clock = progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn()
    columns = (progress.BarColumn(), count, progress.TextColumn(unit), clock)
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(unit, total=total)
        yield lambda *_: display.advance(task)


@contextlib.contextmanager
def following(simulation: Simulation, shown: bool) -> Iterator[None]:
    """A bar for one run. It counts the rows of the table ``periods``, where the network has one."""
    network = simulation.network
    near_top = (module for module in simulation.modules if network in (module, module.parent)) if shown else ()
    signals = [signal for module in near_top for signal in module.signals().values() if signal.table == "periods"]
    with bar(bool(signals), "periods", None) as advance:
        for signal in signals:
            signal.subscribe(advance)
        yield
