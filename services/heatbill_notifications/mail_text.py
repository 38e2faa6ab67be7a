"""A mail's subject and body, from the templates beside this file and the catalogue's German."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from heatbill_contracts.meter_statement import notes_on
from heatbill_language import GERMAN
from heatbill_notifications import addressing, line_wording, listings, plan_wording, references, water, wording
from heatbill_notifications.document import Document
from heatbill_utility import Utility

_templates = Environment(
    loader=PackageLoader("heatbill_notifications"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    auto_reload=False,
)
_templates.globals |= {
    "_": GERMAN.say,
    "addressing": addressing,
    "line_wording": line_wording,
    "references": references,
    "notes_on": notes_on,
    "water": water,
    "wording": wording,
}
_templates.filters |= {
    "number": GERMAN.number,
    "euro": GERMAN.euro,
    "day": GERMAN.day,
    "unit": GERMAN.unit,
    "message": GERMAN.message,
    "term": GERMAN.term,
}


def of_document(document: Document, utility: Utility) -> tuple[str, str]:
    return render(document.template, **_values(document, utility))


def subject_of(document: Document, utility: Utility) -> str:
    """It stops at the body, which is most of the work."""
    text = ""
    for piece in _templates.get_template(f"{document.template}.txt").generate(_values(document, utility)):
        text += piece
        if "\n\n" in text:
            break
    return text.partition("\n\n")[0]


def body_of(stored: str, utility: Utility) -> str:
    """`stored` is a Document as JSON."""
    return of_document(Document.model_validate_json(stored), utility)[1]


def render(template: str, **values: object) -> tuple[str, str]:
    """A template's first paragraph is the subject."""
    subject, _, body = _templates.get_template(f"{template}.txt").render(values).partition("\n\n")
    return subject, body


def _values(document: Document, utility: Utility) -> dict[str, object]:
    figures = listings.figures(document, utility) | {"plan": plan_wording.figures(document)}
    return {"document": document, "event": document.about, "utility": utility, **figures}
