import datetime
import io
import zipfile

import openpyxl
import pytest


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_the_table_is_found_among_sheets_titles_and_totals(read):
    table = [
        [],
        [None, "Survey"],
        [None, "ID", "Y (cm)", "X (cm)"],
        [None, 7.0, 0, "150,5"],
        [],
        [None, "007", 200, 300],
    ]
    table.append([None, "Total", "=SUM(C4:C6)", "=SUM(D4:D6)"])
    data = workbook(["old"], notes=[["Ask the caretaker"]], old=[["x", "y"], [9, 9]], nodes=table)
    assert read.nodes(data, "misnamed.csv") == {"7": (1.505, 0), "007": (3, 2)}
    assert read.notices[0].startswith(", line 7: the row 'Total' is skipped")


def test_two_sheets_of_nodes_need_a_choice(read):
    data = workbook(east=[["x", "y"], [1, 2]], west=[["x", "y"], [3, 4]])
    assert "sheet='east'" in read.refusal(data, "site.xlsx")
    assert read.nodes(data, "site.xlsx", sheet="West") == {"0": (3, 4)}
    assert "there are east, west" in read.refusal(data, "site.xlsx", sheet="north")


def test_a_formula_gives_its_stored_value(read):
    plain = zipfile.ZipFile(io.BytesIO(workbook(nodes=[["x", "y"], [1, "=A2+1.5"]])))
    with zipfile.ZipFile(data := io.BytesIO(), "w") as calculated:
        for name in plain.namelist():
            xml = plain.read(name).replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
            calculated.writestr(name, xml.replace(b"<v/>", b"<v>2.5</v>"))
    assert read.nodes(data.getvalue(), "site.xlsx") == {"0": (1, 2.5)}


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("=1+1", "a formula with no stored value"), (datetime.date(2020, 3, 1), "not a number"), ("#N/A", "not a number")],
)
def test_a_cell_that_is_no_number(read, cell, cause):
    message = read.refusal(workbook(nodes=[["x", "y"], [0, 0], [cell, 2], [1, 1]]), "site.xlsx")
    assert message.startswith("line 3: x is") and cause in message


def test_damaged_and_old_workbooks(read):
    assert "damaged" in read.refusal(workbook(nodes=[["x", "y"], [1, 2]])[:500], "site.xlsx")
    assert "old or password-protected" in read.refusal(b"\xd0\xcf\x11\xe0" + bytes(100), "site.xls")
