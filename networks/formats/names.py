"""What the nodes of a table are called."""

from pecnet.deployment.cells import NOT_TEXT, unmark_text

from .columns import named_by_user
from .numbers import is_number
from .source import Source, shown
from .table import Table, as_name


def node_names(source: Source, table: Table) -> list[str]:
    if (index := _id_column(source, table)) is None:
        return [str(number) for number in range(len(table.rows))]
    lines: dict[str, int] = {}
    for line, cell in table.cells(index):
        name = as_name(cell) if table.separator is None else unmark_text(as_name(cell))
        if not name:
            raise source.error(line, "the node's id is empty")
        if NOT_TEXT.search(name):
            raise source.error(line, f"the id {shown(name)} holds a character that is not text")
        if name in lines:
            raise source.error(line, f"the id {shown(name)} is repeated: line {lines[name]} has it too")
        lines[name] = line
    return list(lines)


def _id_column(source: Source, table: Table) -> int | None:
    """A column that says it is the id must be whole. Of the others, such as name or mac, one with gaps is no id."""
    ranked = sorted((column.rank, index) for index, column in enumerate(table.columns) if column.role == "id")
    columns = {index: [cell for _, cell in table.cells(index)] for _, index in ranked}
    columns = {index: cells for index, cells in columns.items() if set(cells) != {""}}
    if not columns:
        return 0 if _starts_with_names(table) else None
    best = next(iter(columns))
    if table.columns[best].rank <= 1 or "id" in named_by_user(source):
        return best
    whole = [index for index, cells in columns.items() if "" not in cells]
    chosen = next(
        (index for index in whole if len(set(columns[index])) == len(table.rows)), whole[0] if whole else None
    )
    if chosen != best:
        instead = "numbered from 0" if chosen is None else f"named by {shown(table.columns[chosen].heading)}"
        heading = shown(table.columns[best].heading)
        source.notice(table.line, f"{heading} does not tell every node apart, so they are {instead}")
    return chosen


def _starts_with_names(table: Table) -> bool:
    """Whether the first column, under a heading in any language or none, tells the rows apart."""
    first = table.columns[0]
    if first.role or table.separator is None:
        return False
    cells = [cell for _, cell in table.cells(0)]
    return len(set(cells) - {""}) == len(cells) and not (first.heading and any(map(is_number, cells)))
