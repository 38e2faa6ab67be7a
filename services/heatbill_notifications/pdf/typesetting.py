"""Runs typst. Data reaches a template as JSON, so nobody's text is ever read as markup."""

import json
from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

import typst

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal
from heatbill_notifications.pdf import compatibility, template_folder
from heatbill_notifications.pdf.printable import shown
from heatbill_notifications.pdf.template_folder import STORED_LOGO, TEMPLATES_IN, TemplateFolder
from heatbill_utility import Utility

_CANNOT_BE_SET = Code("template_cannot_be_set", "{template}.typ cannot be set: {detail}")
_POINTER = '#import "built-in/pointer.typ": pointer\n#set page(foreground: pointer)'
_WORKED_OUT = ("lines", "meters", "water_meters", "comparison", "price_changes", "network_years")
_one_at_a_time = Lock()  # a compiler cannot be entered by two threads


class Job(NamedTuple):
    template: str
    folder: TemplateFolder
    files: dict[str, bytes]
    inputs: dict[str, str]


def typeset(template: str, data: Mapping[str, object], day: date, utility: Utility) -> bytes:
    try:
        return compiled(prepare(template, data, utility), day)
    except (typst.TypstError, OSError) as error:
        if utility.templates is None:
            raise
        detail = getattr(error, "diagnostic", None) or str(error)
        cause = _CANNOT_BE_SET(template=template, detail=detail.strip())
        raise Refusal(Problem(TEMPLATES_IN(folder=utility.templates), cause)) from None


def prepare(template: str, data: Mapping[str, object], utility: Utility) -> Job:
    """The utility's own templates take the place of the built-in ones, and its folder's logo that of the stored one."""
    folder, built_in = template_folder.read(utility.templates), template_folder.built_in()
    adapted = compatibility.adapt(template, shown(data if folder.own else _without_repeats(data)), folder.own)
    main, logo = f'#include "{template}.typ"', folder.logo
    # Typst parses a file from memory for each document, and one in its root folder only once.
    files = {**built_in, **adapted.own} if utility.templates else {}
    if adapted.has_annex:  # From a folder of its own, so that it needs nothing of the utility's templates.
        files |= {f"built-in/{name}": source for name, source in built_in.items()}
        main += '\n#include "built-in/annex.typ"'
    if adapted.pointer:
        main = f"{_POINTER}\n{main}"
    if utility.logo and not logo:
        logo, files[STORED_LOGO] = STORED_LOGO, template_folder.as_svg(utility.logo)
    files["main.typ"] = main.encode()
    data = adapted.data | {"logo": logo, "pointer": adapted.pointer}
    if folder.own:  # They may read `sys.inputs`. A change of the inputs voids all that typst has cached.
        return Job(template, folder, files, {"data": json.dumps(data)})
    # Typst first parses any file from memory as markup, in which "//" makes a comment of the rest.
    return Job(template, folder, files | {"data.json": json.dumps({"//": None} | data).encode()}, {})


def _without_repeats(data: Mapping[str, object]) -> Mapping[str, object]:
    """The built-in templates take a bill's long lists as `content` has worked them out, and not from the event."""
    if not isinstance(bill := data["about"], InvoiceIssued):
        return data
    return {**data, "about": {name: value for name, value in bill if name not in _WORKED_OUT}}


def compiled(job: Job, day: date) -> bytes:
    # A compiler forgets files from memory after each run. Its type stub omits that it takes them at all.
    files: Any = job.files
    inputs = job.inputs or ...  # Even empty inputs make typst build its library anew.
    midnight = datetime.combine(day, time(), UTC)
    with _one_at_a_time:
        pdf = _compiler(job.template, job.folder).compile(
            files, sys_inputs=inputs, pdf_standards="a-3b", timestamp=midnight, pdf_tags=False
        )
    assert isinstance(pdf, bytes), "a PDF is one file"
    return pdf


@lru_cache(maxsize=32)
def _compiler(template: str, folder: TemplateFolder) -> typst.Compiler:
    return typst.Compiler(root=folder.root, font_paths=folder.fonts)
