"""A first pass over a workbook's XML, in constant memory, for what openpyxl does not notice.

It bounds neither rows nor cells, drops a row that is out of order, and reads a formula without a value as empty. The
limits here are Excel's own, so they refuse nothing that a spreadsheet has saved.
"""

from typing import IO, NoReturn
from xml.parsers import expat

from openpyxl.utils import coordinate_to_tuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import ROW, Problem, Refusal, place

MAX_ROWS = 1_048_576
MAX_CELLS_A_ROW = 16_384
MAX_CHARS_A_CELL = 32_767

_MAX_TAGS_A_ROW = 100_000
_CHUNK_BYTES = 1 << 16
_MAX_TAG_BYTES = 1 << 20

_TOO_MANY_ROWS = Code("worksheet_too_long", "a worksheet goes beyond the limit of {max_rows:number} rows")
_ROW_TOO_WIDE = Code("worksheet_row_too_wide", "a row may have {max_cells:number} cells")
_CELL_TOO_LONG = Code("worksheet_cell_too_long", "a cell may have {max_chars:number} characters")

Positions = dict[int, list[int]]
"""By row, columns. Both count from 1."""


def survey(file_name: str, part: IO[bytes]) -> Positions:
    """The formulas without a value in one file of a workbook. Past a limit a Refusal, and on damage another error."""
    found, parser = _Survey(file_name), expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler = found.text
    bytes_read = 0
    try:
        while found.root in (None, "worksheet", "sst") and (chunk := part.read(_CHUNK_BYTES)):
            parser.Parse(chunk)
            bytes_read += len(chunk)
            if bytes_read - parser.CurrentByteIndex > _MAX_TAG_BYTES:
                raise expat.ExpatError("a tag does not end")
    except expat.ExpatError:
        if found.root or bytes_read > _MAX_TAG_BYTES:  # else it is no XML, but a picture or the like
            raise
    return found.uncalculated


class _Survey:
    """Follows a worksheet's rows (`row`) and cells (`c`), or the texts (`si`) that the worksheets share."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self.root: str | None = None
        self.uncalculated: Positions = {}
        self.row = self.cells = self.column = self.tags = self.chars = 0
        self.is_in_row = self.is_value = self.has_formula = self.has_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        self.root = self.root or tag
        self.is_value = tag in ("v", "t")
        if tag == "c" and self.is_in_row:
            self._start_cell(attributes)
        elif tag == "row" and name.endswith("/main row"):  # not that of a button's anchor
            self._start_row(attributes)
        elif tag == "si":
            self.tags = self.chars = 0
        elif tag == "f":
            self.has_formula = True
        self.tags += self.is_in_row or self.root == "sst"
        if self.tags > _MAX_TAGS_A_ROW:
            raise expat.ExpatError("a row or a text has too many parts")

    def text(self, text: str) -> None:
        self.has_value |= self.is_value
        self.chars += len(text) if self.is_value else 0
        if self.chars > MAX_CHARS_A_CELL:
            self._refuse(_CELL_TOO_LONG(max_chars=MAX_CHARS_A_CELL))

    def end(self, name: str) -> None:
        self.is_value = False
        if name.endswith(" c") and self.has_formula and not self.has_value:
            self.uncalculated.setdefault(self.row, []).append(self.column)
        elif name.endswith(" row"):
            self.is_in_row = False

    def _start_row(self, attributes: dict[str, str]) -> None:
        number = int(float(attributes.get("r", self.row + 1)))
        if number > MAX_ROWS:
            self._refuse(_TOO_MANY_ROWS(max_rows=MAX_ROWS))
        if number <= self.row:
            raise expat.ExpatError(f"row {number} comes after row {self.row}")
        self.row, self.is_in_row = number, True
        self.cells = self.column = self.tags = 0

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self.cells += 1
        self.column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else self.column + 1
        if max(self.cells, self.column) > MAX_CELLS_A_ROW:
            self._refuse(_ROW_TOO_WIDE(max_cells=MAX_CELLS_A_ROW))
        self.chars, self.has_formula = 0, False
        self.has_value = attributes.get("t") == "str"  # a formula's text may be empty

    def _refuse(self, why: Message) -> NoReturn:
        raise Refusal(Problem(place(self.file_name, ROW(number=self.row) if self.is_in_row else ""), why))
