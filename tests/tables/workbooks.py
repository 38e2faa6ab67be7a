"""Workbooks, and those that no spreadsheet would write."""

import io
import zipfile

import openpyxl

SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(content, edit, part=SHEET):
    """With one of its XML files passed through `edit`."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == part else old.read(name))
    return result.getvalue()


def with_rows(content, xml):
    return edited(content, lambda sheet: sheet.replace(b"</sheetData>", f"{xml}</sheetData>".encode()))
