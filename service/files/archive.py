"""The XML parts of a workbook's zip archive, read as streams in bounded memory."""

import copy
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from ..engine import work
from ..engine.errors import LimitExceeded
from ..schemas.problem import Unreadable
from .decoding import SAVE_AGAIN

OPERATIONS_PER_BYTE = 100
CHUNK_BYTES = 1 << 16
MOST_PARTS = 10_000
# Real sheets pack about 10 to 1. Parts that pack far better are filler, and only so much is read.
GREATEST_RATIO = 100
MOST_FILLER_BYTES = 8_000_000
# Far past any real workbook. They bound the memory of the XML parser itself.
LONGEST_TAG = 1 << 20
MOST_TAG_NAMES = 2000
DEEPEST_NESTING = 100

Attributes = dict[str, str]


def refuse_past(amount: int, most: int, what: str) -> None:
    """Refuse a workbook that holds more of something than a spreadsheet would write."""
    if amount > most:
        raise LimitExceeded(f"The workbook has more than {most:,} {what}. Save the table as CSV.")


@contextmanager
def damage_refused() -> Iterator[None]:
    """Turn whatever zip, XML or a malformed value raises into one refusal."""
    zip_errors = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
    try:
        yield
    except (*zip_errors, expat.ExpatError, LookupError, ValueError, OverflowError) as error:
        raise Unreadable(f"The workbook is damaged, or was cut short. {SAVE_AGAIN}") from error


class Archive:
    """A zip archive whose parts are no larger than they claim, and together within the limit."""

    def __init__(self, body: bytes) -> None:
        refuse_past(body.count(b"PK\x01\x02"), MOST_PARTS, "parts")
        self._zip = zipfile.ZipFile(io.BytesIO(body))
        self.names = set(self._zip.namelist())
        self._check_kind()
        self._check_sizes()

    def chunks(self, name: str) -> Iterator[bytes]:
        """A part's bytes, a little at a time."""
        with self._zip.open(name) as part:
            while chunk := part.read(CHUNK_BYTES):
                yield chunk

    def parse(
        self,
        name: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, str], None] = lambda tag, text: None,
    ) -> Iterator[None]:
        """Call `start` with each tag and `end` with its text, pausing after each chunk. Prefixes are cut."""
        parser = expat.ParserCreate()
        tags: dict[str, str] = {}
        depth, text = 0, ""

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth, text
            depth, text = depth + 1, ""
            start(tags.get(tag) or tags.setdefault(tag, tag.rpartition(":")[2]), attributes)

        def closed(tag: str) -> None:
            nonlocal depth, text
            end(tags[tag], text)
            depth, text = depth - 1, ""

        def read(more: str) -> None:
            nonlocal text
            text += more

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = read, _refuse_doctype
        fed = 0
        for chunk in self.chunks(name):
            parser.Parse(chunk, False)
            fed += len(chunk)
            refuse_past(
                max(fed - parser.CurrentByteIndex, len(text)), LONGEST_TAG, "bytes in one XML element"
            )
            refuse_past(len(parser.intern), MOST_TAG_NAMES, "kinds of XML tag")
            refuse_past(depth, DEEPEST_NESTING, "levels of XML tags")
            yield
        parser.Parse(b"", True)
        yield

    def elements(self, name: str) -> Iterator[tuple[str, Attributes]]:
        """Each tag of a part, in order, with its attributes."""
        found: list[tuple[str, Attributes]] = []
        for _ in self.parse(name, lambda tag, attributes: found.append((tag, attributes))):
            yield from found
            found.clear()

    def _check_kind(self) -> None:
        if "xl/workbook.bin" in self.names:
            raise Unreadable(f"This file is a binary Excel workbook (.xlsb). {SAVE_AGAIN}")
        if "content.xml" in self.names:
            raise Unreadable(f"This file is an OpenDocument file (.ods). {SAVE_AGAIN}")
        if not any(name.startswith("xl/") for name in self.names):
            raise Unreadable(f"This file is a zip archive that holds no workbook. {SAVE_AGAIN}")

    def _check_sizes(self) -> None:
        parts = self._zip.infolist()
        size = sum(part.file_size for part in parts)
        cure = "Delete the sheets that are not needed, or save the table as CSV."
        work.limits().check("max_unpacked_bytes", size, "bytes once unpacked", cure, ())
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise Unreadable(f"This workbook is packed in a way that spreadsheets do not use. {SAVE_AGAIN}")
        filler = sum(part.file_size for part in parts if part.file_size > GREATEST_RATIO * part.compress_size)
        refuse_past(filler, MOST_FILLER_BYTES, "bytes that only repeat themselves, such as empty cells")
        work.spend(size * OPERATIONS_PER_BYTE)
        for part in parts:
            self._check_stated_size(part)

    def _check_stated_size(self, part: zipfile.ZipInfo) -> None:
        """zipfile stops at the stated size, so ask for one byte more. A part that has it is refused."""
        longer = copy.copy(part)
        longer.file_size += 1
        with self._zip.open(longer) as stream:
            size = sum(map(len, iter(lambda: stream.read(CHUNK_BYTES), b"")))
        if size != part.file_size:
            raise zipfile.BadZipFile(part.filename)


def _refuse_doctype(*_: object) -> None:
    """No workbook has one, and its entities could expand without bound."""
    raise expat.ExpatError
