"""The workbook reader against openpyxl, and against archives made to exhaust it."""

import io
import struct
import tracemalloc
import zipfile
import zlib
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from overhaul.engine.errors import LimitExceeded
from overhaul.files import workbook as reader
from overhaul.files.cells import text_of
from overhaul.schemas.problem import Unreadable
from tests.files.saving import repacked, workbook

BOOK = workbook(Data=[["time", "failed"], [5, 1], [7, 0]])
STORED = zipfile.ZIP_STORED


def rows(body):
    (grid,), _ = reader.sheet_grids(body, None)
    return [list(map(text_of, row)) for row in grid.rows(30)]


def with_part(body, name, xml, link):
    """The workbook with a further part, which its main part refers to as `link`."""
    added = f'<Relationship Id="more" Type="x/{link}" Target="{name}"/></Relationships>'.encode()
    packed = io.BytesIO(
        repacked(body, lambda old: old.replace(b"</Relationships>", added), "workbook.xml.rels")
    )
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr(f"xl/{name}", xml)
    return packed.getvalue()


def inserted(xml, before=b"</sheetData>", part="sheet1", method=STORED):
    return repacked(BOOK, lambda old: old.replace(before, xml + before), part, method)


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_cells_are_those_that_openpyxl_reads(epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    rich = CellRichText("bold ", TextBlock(InlineFont(b=True), "seal"))
    book.active.append(
        ["a<&>ü", 12, -3, 2.5e-7, True, None, date(2020, 2, 29), datetime(2021, 3, 4, 5, 6, 7), rich]
    )
    for column, code in enumerate(
        ['0.0 "days"', r"0\h", "[Red]0.00", "dd.mm.yyyy", "[$-409]mmm-yy", "0E+00"], 22
    ):
        book.active.cell(3, column, 44_000.5).number_format = code
    saved = io.BytesIO()
    book.save(saved)
    theirs = [
        ["" if cell is None else str(cell) for cell in row]
        for row in openpyxl.load_workbook(saved).active.values
    ]
    assert [row + [""] * (27 - len(row)) for row in rows(saved.getvalue())] == theirs


def test_shared_texts_prefixes_and_cells_with_no_address():
    texts = "<sst><si><r><t>ti</t></r><r><t>me</t></r><rPh><t>sound</t></rPh></si><si><t>x</t></si></sst>"
    sheet = b'<x:worksheet xmlns:x="y"><x:row><x:c/><x:c t="s"><x:v>0</x:v></x:c></x:row></x:worksheet>'
    body = with_part(repacked(BOOK, lambda _: sheet), "texts.xml", texts, "sharedStrings")
    assert rows(body) == [["", "time"]]


MERGED = b'<mergeCells><mergeCell ref="A1:A1048576"/><mergeCell ref="B1:B1048576"/></mergeCells>'
EXHAUSTING = {
    "only repeat themselves": lambda: inserted(b"<row>" + b"<c/>" * 2_100_000 + b"</row>", method=8),
    "cells in one row": lambda: inserted(b"<row>" + b"<c/>" * 500_000 + b"</row>"),
    "rows in one sheet": lambda: inserted(b'<row r="99999999"/>'),
    "merged cells": lambda: inserted(MERGED, b"</worksheet>"),
    "levels of XML": lambda: inserted(b"<a>" * 500_000),
    "kinds of XML tag": lambda: inserted(b"".join(b"<a%d/>" % each for each in range(50_000))),
    "bytes in one XML element": lambda: inserted(b"<!--" + b"<" * 3_000_000),
    "styles": lambda: inserted(b"<xf/>" * 100_000, b"</cellXfs>", "styles"),
    "different texts": lambda: with_part(BOOK, "t.xml", b"<sst>" + b"<si/>" * 100_000, "sharedStrings"),
    "parts": lambda: BOOK + b"PK\x01\x02" * 20_000,
}


@pytest.mark.parametrize("what", EXHAUSTING)
def test_a_workbook_made_to_exhaust_memory_is_refused_in_little(what, monkeypatch):
    monkeypatch.setattr(reader, "MOST_STYLES", 1000)
    monkeypatch.setattr(reader, "MOST_SHARED_TEXTS", 1000)
    body = EXHAUSTING[what]()
    tracemalloc.start()
    try:
        with pytest.raises(LimitExceeded, match=what):
            rows(body)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "docProps/app.xml"])
def test_a_part_that_understates_its_size_is_refused(part):
    true = zipfile.ZipFile(io.BytesIO(BOOK)).read(part)
    body = bytearray(repacked(BOOK, lambda xml: xml + b" " * 3_000_000, part))
    # In the central directory, the checksum and the size stand 30 and 22 bytes before the name.
    name = body.rindex(part.encode())
    struct.pack_into("<I", body, name - 30, zlib.crc32(true))
    struct.pack_into("<I", body, name - 22, len(true))
    assert zipfile.ZipFile(io.BytesIO(body)).read(part) == true
    with pytest.raises(Unreadable, match="damaged"):
        rows(bytes(body))


def test_entities_are_not_expanded():
    with pytest.raises(Unreadable, match="damaged"):
        rows(repacked(BOOK, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml))
