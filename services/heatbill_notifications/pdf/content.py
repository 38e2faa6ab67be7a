"""Which template a document takes, and what it is given."""

from heatbill_notifications.document import Document
from heatbill_runtime.utility import Utility


def content(document: Document, utility: Utility) -> tuple[str, dict[str, object]]:
    return "invoice", {**dict(document), "utility": utility.name}
