"""What the readers and the writers of deployment files must agree on."""

import re

NODE_KEY = re.compile(r"node(\.[A-Za-z]\w*(\[[0-9]+\])?){2,}")
NOT_TEXT = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
TOTALS = re.compile(
    r"((grand |sub)?total(s|e|es)?( g[eé]n[eé]ral)?|sum|summe|somme|suma|som|totaal|gesamt(summe|ergebnis)?|ergebnis|"
    r"mean|average|avg|median|mittelwert|durchschnitt|moyenne|promedio|min|max|minimum|maximum|count|anzahl|"
    r"std|std ?dev|итого|合计|合計)\.?( ?\(.*\))? ?:?",
    re.IGNORECASE,
)


def mark_text(text: str) -> str:
    """With a spreadsheet's mark of text, wherever a cell could pass for a formula, a comment or a total."""
    return text if text[:1].isalnum() and not TOTALS.fullmatch(text) else "'" + text


def unmark_text(cell: str) -> str:
    """Undo ``mark_text``, and the mark that keeps the zeros of ``'007``. Any other apostrophe belongs to the text."""
    return cell[1:] if cell.startswith("'") and (cell[1:2].isdigit() or cell == mark_text(cell[1:])) else cell
