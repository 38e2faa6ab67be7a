"""Marks each page of a finished PDF as a draft, so that no template of a utility's own can leave the mark out."""

import tempfile
from io import BytesIO
from pathlib import Path
from typing import Literal

import typst
from pypdf import PdfReader

from heatbill_notifications.pdf import template_folder

_SOURCE = Path(__file__).with_name("draft-mark.typ")
_PIXELS_PER_INCH = 130


def marked(pdf: bytes, form: Literal["pdf", "png"]) -> bytes:
    inputs = {"pages": str(len(PdfReader(BytesIO(pdf)).pages)), "form": form}
    with tempfile.TemporaryDirectory() as folder:  # Typst takes only text from memory.
        Path(folder, "bill.pdf").write_bytes(pdf)
        compiler = typst.Compiler(_SOURCE.read_bytes(), root=folder, font_paths=template_folder.read(None).fonts)
        result = compiler.compile(format=form, ppi=_PIXELS_PER_INCH, sys_inputs=inputs)
    assert isinstance(result, bytes), "a picture has all pages on one"
    return result
