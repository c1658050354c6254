"""The curves that fit the runs, beside their lifetimes."""

from matplotlib.figure import Figure

from pecnet.figures import canvas, curves, lifetimes
from pecnet.figures.periods import ACTIVE, ALIVE, DELIVERED, ENERGY_LEFT
from pecnet.figures.selection import Selection


def overview(selection: Selection, x: str | None = None, grid: float | None = None) -> Figure:
    if lifetimes.about_coverage(selection, grid):
        delivering = all(DELIVERED.fits(group.traces[0]) for group in selection.groups)
        shown = [curves.read(selection, curve) for curve in [DELIVERED] * delivering + [ACTIVE]]
        shown.insert(0, curves.read_coverage(selection, grid))
        bars = lifetimes.by_level(shown[0])
    else:
        shown = [curves.read(selection, curve) for curve in (ALIVE, ENERGY_LEFT)]
        bars = lifetimes.deaths(selection)
    split = selection.across(x)
    count, across = len(split.values), len(shown) + 1
    figure, panels = canvas.panels(across * count, across, (3.5, 2.9 if count == 1 else 2.5), sharey="col")
    notes = [canvas.runs_note(split.groups)]
    for row, value in enumerate(split.values):
        for axes, found in zip(panels[across * row :], shown, strict=False):
            notes += curves.draw(axes, split, value, found)
        notes += lifetimes.draw(panels[across * row + across - 1], split, value, bars)
    panels[-1].set_ylim(0, max(1, panels[-1].get_ylim()[1]))
    notes += [curves.grid_note(grid), *split.notes]
    return canvas.finish(figure, split.heading, curves.legend(split, notes), notes)
