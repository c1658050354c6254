"""The tables of a summary, as cells, before they are laid out as text or HTML."""

import html
import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from pecnet.analysis.catalogue import Measure, blocks
from pecnet.analysis.grouping import Group
from pecnet.analysis.naming import families, label_columns
from pecnet.analysis.rows import Row
from pecnet.analysis.statistics import estimates

Summarised = tuple[Group, Sequence[Row]]

_LEGEND = {
    "±": "± is half the 95 % confidence interval of the mean.",
    "≥": "≥ marks a figure cut short: a run ended before it was reached.",
    "~": "~ marks a difference in doubt: a run ended before the figure was reached.",
}


@attrs.frozen
class Line:
    """One group's figures."""

    count: int
    means: Mapping[str, tuple[float, float]]
    marks: Mapping[str, str]

    def cell(self, measure: Measure) -> str:
        mean, margin = self.means.get(measure.key, (math.nan, math.nan))
        return self.marks.get(measure.key, "") * (mean == mean) + measure.text(mean, margin)


@attrs.frozen
class Sheet:
    """The groups of one family."""

    caption: str
    labels: Mapping[str, Sequence[str]]
    counted: str
    counts: Sequence[str]
    blocks: Sequence[Sequence[tuple[Measure, Sequence[str]]]]


def sheets(groups: Sequence[Summarised], lines: Sequence[Line] = (), counted: str = "runs") -> list[Sheet]:
    """``lines`` take the place of the groups' own means."""
    lines = lines or [
        Line(len(runs), estimates(runs), {key: "≥" for run in runs for key in run["cut_short"]}) for _, runs in groups
    ]
    found = []
    for places in families(groups):
        labels = label_columns([groups[place][0] for place in places])
        shared = {name: texts[0] for name, texts in labels.items() if len(places) > 1 and len(set(texts)) == 1}
        shown = blocks(run for place in places for run in groups[place][1])
        sheet = Sheet(
            ", ".join(f"{name}={text}" for name, text in shared.items()),
            {name: texts for name, texts in labels.items() if name not in shared},
            counted,
            [str(lines[place].count) for place in places],
            [[(each, [lines[place].cell(each) for place in places]) for each in block] for block in shown],
        )
        found.append(sheet)
    return found


def legend(found: Sequence[Sheet]) -> Iterator[str]:
    columns = [column for sheet in found for block in sheet.blocks for column in block]
    written = "".join(cell for _, cells in columns for cell in cells)
    yield from (text for mark, text in _LEGEND.items() if mark in written)
    if any(measure.key.startswith("active_connected_") for measure, _ in columns):
        yield "Connected: as long as the active nodes also reach each other."


def as_html(found: Sequence[Sheet], notes: Sequence[str]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    parts = []
    for sheet in found:
        parts += [f"<p><b>{html.escape(sheet.caption)}</b></p>"] * bool(sheet.caption)
        for number, block in enumerate(sheet.blocks or [[]]):
            columns = [*sheet.labels.items(), *[(sheet.counted, sheet.counts)] * (not number)]
            columns += [(measure.label, cells) for measure, cells in block]
            body = "".join(row("td", cells) for cells in zip(*(cells for _, cells in columns), strict=True))
            head = row("th", [title for title, _ in columns])
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
    parts += [f"<p>{'<br>'.join(map(html.escape, notes))}</p>"] * bool(notes)
    # The classes keep a notebook from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
