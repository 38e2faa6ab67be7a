from sqlmodel import select

from heatbill_notifications import rendering
from heatbill_notifications.tables import StoredDocument


async def listed(work):
    """The documents with their mails, as the API lists them, also before they are rendered. The oldest first."""
    query = select(StoredDocument).order_by(StoredDocument.issued_on, StoredDocument.message_id)
    documents = (await work.session.exec(query)).all()
    await rendering.word_ahead(work, documents)
    return documents
