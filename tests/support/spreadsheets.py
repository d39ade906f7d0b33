"""Workbooks written part by part, in the shapes that spreadsheet programs save and in broken ones."""

import io
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter

_ODF = "urn:oasis:names:tc:opendocument:xmlns"


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def xlsx(rows, parts=None):
    """A cell may be a pair of its value and its number format. `parts` replaces some of the archive's."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                sheet.write(row, column, value, shown and book.add_format({"num_format": shown}))
    with zipfile.ZipFile(out) as archive:
        return zipped({name: archive.read(name) for name in archive.namelist()} | (parts or {}))


def xlsx_sheet(xml, strings="<si><t>x</t></si>"):
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{xml}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
    }
    return xlsx([["x"]], parts)


def ods_cell(shown, attributes='office:value-type="string"'):
    if not shown:
        return "<table:table-cell/>"
    return f"<table:table-cell {attributes}><text:p>{escape(shown)}</text:p></table:table-cell>"


def ods_row(cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def ods(rows):
    spaces = " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Day">'
        f"{''.join(rows)}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
