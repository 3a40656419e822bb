"""Workbooks for the tests of the file readers."""

import io

import openpyxl


def workbook(*sheets):
    """The bytes of an .xlsx file with a sheet for each list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
