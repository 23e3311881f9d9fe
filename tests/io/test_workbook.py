from zipfile import ZipFile

import pytest

from eegspan.errors import InputError
from eegspan.io.feature_table import read_features
from eegspan.io.user_table import read_table

ROWS = [["Cohort, May"], [], ["participant_id", "site", "power"], [1, 'a; "b"', 1.234], [2, "北京", 2e-9]]
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def xlsx(path, sheets):
    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    numbers = range(len(sheets))
    with ZipFile(path, "w") as book:
        link = f'<Relationship Id="r" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/>'
        book.writestr("_rels/.rels", f"<Relationships>{link}</Relationships>")
        listed = "".join(f'<sheet name="s{at}" sheetId="{at + 1}" r:id="r{at}"/>' for at in numbers)
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="{OFFICE}"><sheets>{listed}</sheets></workbook>')
        links = (
            f'<Relationship Id="r{at}" Type="{OFFICE}/worksheet" Target="worksheets/{at}.xml"/>'
            for at in numbers
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{''.join(links)}</Relationships>")
        for at, rows in enumerate(sheets):
            cells = (
                "".join(cell(f"{'ABC'[x]}{y}", value) for x, value in enumerate(row))
                for y, row in enumerate(rows, 1)
            )
            data = "".join(f'<row r="{y}">{each}</row>' for y, each in enumerate(cells, 1))
            book.writestr(f"xl/worksheets/{at}.xml", f"<worksheet><sheetData>{data}</sheetData></worksheet>")
    return path


def ods(path, sheets):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def sheet(at, rows):
        cells = ("".join(map(cell, row)) or "<table:table-cell/>" for row in rows)
        lines = "".join(f"<table:table-row>{each}</table:table-row>" for each in cells)
        return f'<table:table table:name="s{at}">{lines}</table:table>'

    with ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        content = "".join(sheet(at, rows) for at, rows in enumerate(sheets))
        book.writestr("content.xml", f"<office:document-content>{content}</office:document-content>")
    return path


@pytest.mark.parametrize("build", [xlsx, ods])
def test_the_sheet_with_the_ids_is_read(tmp_path, build):
    path = build(tmp_path / "book", [[["Read me"]], ROWS, []])
    table = read_table(path)
    assert table.rows == [["1", 'a; "b"', "1.234"], ["2", "北京", "2e-09"]]
    assert table.lines == [4, 5]
    assert read_features(path, []).values.tolist() == [[1.234], [2e-9]]
    with pytest.raises(InputError, match="several sheets that may be the table: s0, s1"):
        read_table(build(path, [ROWS, ROWS]))
