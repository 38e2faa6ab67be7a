"""A text file's encoding: what its first bytes say, else UTF-8, else Windows' cp1252."""

import codecs
import re
from pathlib import Path

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import LINE, Problem, Refusal, place
from heatbill_tables.code_pages import garbled_word

_CHUNK_BYTES = 1 << 20
_ANY_BYTES = "latin-1"
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

_NOT_TEXT = Code("not_text", "this is no text, or text in mixed encodings; save it again as UTF-8")
_OTHER_CODE_PAGE = Code(
    "other_code_page", "{word:quoted} looks garbled, as the file's encoding is unknown; save it again as UTF-8"
)
_LINE_TOO_LONG = Code("line_too_long", "a line is longer than the limit of 1 MB")
_NO_SUCH_FILE = Code("no_such_file", "there is no such file")
FILE_TOO_LARGE = Code("file_too_large", "the file is larger than the limit of {max_mb:number} MB")


def encoding_of(path: Path) -> str:
    """An encoding in which the whole file can be read."""
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)
    if marked is None and start.count(0) > len(start) // 3:
        marked = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if _is_in(path, marked or "utf-8"):
        return marked or "utf-8"
    if marked or not _is_in(path, _ANY_BYTES):
        raise Refusal(Problem(path.name, _NOT_TEXT()))
    _refuse_other_code_page(path)
    return "cp1252"


def _refuse_other_code_page(path: Path) -> None:
    with path.open(encoding="cp1252", errors="replace") as file:
        for number, line in enumerate(file, 1):
            if word := garbled_word(line):
                raise Refusal(Problem(place(path.name, LINE(number=number)), _OTHER_CODE_PAGE(word=word)))


def _is_in(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                if len(chunk) == _CHUNK_BYTES and b"\n" not in chunk and b"\r" not in chunk:
                    raise Refusal(Problem(path.name, _LINE_TOO_LONG()))
                if "\0" in decoder.decode(chunk) or (encoding == _ANY_BYTES and _UTF8_ACCENT.search(chunk)):
                    return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def check_size(path: Path, max_mb: int) -> None:
    if not path.is_file():
        raise Refusal(Problem(str(path), _NO_SUCH_FILE()))
    if path.stat().st_size > max_mb * 1_000_000:
        raise Refusal(Problem(path.name, FILE_TOO_LARGE(max_mb=max_mb)))
