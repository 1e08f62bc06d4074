"""A workbook with a sheet for each thing that a spreadsheet shows beyond its values.

`python -m tests.tables.sample` has LibreOffice calculate it and save it in each format.
"""

import io
import subprocess
import tempfile
from pathlib import Path

import openpyxl

FOLDER = Path(__file__).parent / "workbooks"


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def add_sheet(book, name, rows, formats=None, merged=()):
    sheet = book.create_sheet(name)
    for row in rows:
        sheet.append(row)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    for cells in merged:
        sheet.merge_cells(cells)
    return sheet


def one_sheet(rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    add_sheet(book, "data", rows, formats, merged)
    return saved(book)


def sample():
    book = openpyxl.Workbook()
    add_sheet(
        book,
        "formulas",
        [["a", "b"], [2, "=A2*2"], [0, "=A3*2"], ["=A2+1", "=A4*2"], ['=IF(A2>9,1,"")']],
    )
    add_sheet(book, "zeros", [["a", "b"], [1, "=A2*0"], [2, "=A3*0"]])
    add_sheet(book, "error", [["a", "b"], [1, 2], [0, "=1/A3"]])
    add_sheet(
        book,
        "formats",
        [["a", "b [%]"], [27.9, 0.003], [31_500, 2], [-2, 0.5], [900, 1], [1500, 3]],
        {"A2": '0.0 "kN"', "A3": '0.0," kN"', "A4": '0.0" kN";[Red]-0.0" kN"', "B2": "0.0%"}
        | {"B4": '0.0"%"'}
        | dict.fromkeys(("A5", "A6"), '[>=1000]0.0," kN";0" N"'),
    )
    add_sheet(
        book,
        "merged",
        [["id", "a", "b"], [None, "[cm]"], ["A", 5, 7], ["B", None, 8]],
        merged=("A1:A2", "B2:C2", "B3:B4"),
    )
    sheet = add_sheet(book, "hidden", [["a", "b", "c"], [1, 2, 3], [4, 5, 6], [9, 1, 1]])
    sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True
    add_sheet(book, "secret", [["a"], [1]]).sheet_state = "hidden"
    book.remove(book.active)
    return saved(book)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "calculated.xlsx")
        source.write_bytes(sample())
        for kind in ("xlsx", "xls", "ods"):
            subprocess.run(
                ["soffice", "--headless", "--convert-to", kind, "--outdir", FOLDER, source],
                check=True,
            )
