"""From new documents to their files, each with the settings that it was written under."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from hashlib import sha256

from pydantic import ValidationError
from sqlalchemy import true

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_notifications import envelopes, mail_text, renderer
from heatbill_notifications.pool import Pool
from heatbill_notifications.repository import documents, queue
from heatbill_notifications.repository.documents import Scope
from heatbill_notifications.tables import SCHEMA, State, StoredDocument
from heatbill_runtime.database import Database, Work
from heatbill_runtime.settings import Settings
from heatbill_settings import pins
from heatbill_utility import Utility

LANES = 2
"""Batches at a time, so that the cores have work while a batch waits for its slowest document."""
BATCH_PER_CORE = 12
EVERYTHING = true()

_SAMPLE_SETTINGS = Code(
    "real_document_sample_settings",
    "this is a real document, but the settings are a sample utility's; set HEATBILL_UTILITY",
)


def state_without_mail(stored: StoredDocument, settings: Settings) -> State:
    return "to_print" if stored.kind != "consumption" or settings.monthly_letters else "stored"


async def render_all(
    database: Database,
    settings: Settings,
    scope: Scope = EVERYTHING,
    report: Callable[[int], None] = lambda done: None,
) -> None:
    """Until nothing in the scope is new, cover pages included. It waits for what another process has in hand."""
    done = 0

    async def lane(pool: Pool, *, wait: bool = False) -> None:
        nonlocal done
        while count := await render_batch(database, settings, pool, scope, wait=wait):
            done += count
            report(done)

    async def drain(pool: Pool) -> None:
        await asyncio.gather(*(lane(pool) for _ in range(LANES)))
        await lane(pool, wait=True)

    async with Pool(settings.renderers) as pool:
        await drain(pool)
        while await envelopes.pack_ready(database):
            pass
        await drain(pool)


async def render_batch(
    database: Database, settings: Settings, pool: Pool, scope: Scope = EVERYTHING, *, wait: bool = False
) -> int:
    async with database.work(SCHEMA) as work:
        batch = await queue.claim_unrendered(work, scope, BATCH_PER_CORE * pool.size, wait=wait)
        paired = await _with_settings(work, batch)
        await asyncio.gather(*(_render(work, settings, pool, stored, utility) for stored, utility in paired))
        await queue.follow_covers(work, (stored.message_id for stored in batch))
    return len(batch)


async def word_ahead(work: Work, listed: Sequence[StoredDocument]) -> None:
    """Gives those that are not rendered yet the mail that they will have, for showing only."""
    unworded = [stored for stored in listed if not stored.body]
    for stored in unworded:
        work.session.expunge(stored)
    for stored, utility in await _with_settings(work, unworded):
        with suppress(ValidationError):  # A damaged document fails alone, when it is rendered.
            stored.body = mail_text.body_of(stored.document, utility)


async def _with_settings(work: Work, batch: Sequence[StoredDocument]) -> list[tuple[StoredDocument, Utility]]:
    """One whose settings are not stored fails, and is left out."""
    known: dict[str | None, Utility] = {None: work.utility}
    paired = []
    for stored in batch:
        try:
            if stored.settings_id and stored.settings_id not in known:
                known[stored.settings_id] = await pins.pinned(work, stored.settings_id)
            paired.append((stored, known[stored.settings_id]))
        except Refusal as refusal:
            _fail(stored, refusal)
    return paired


async def _render(work: Work, settings: Settings, pool: Pool, stored: StoredDocument, utility: Utility) -> None:
    try:
        if utility.sample and not stored.sample:
            raise Refusal(_SAMPLE_SETTINGS())
        files, body = await pool.call(renderer.files_and_mail_body, stored.document, utility)
    except Refusal as refusal:
        _fail(stored, refusal)
        return
    documents.add_file(work, stored.message_id, *files)
    stored.body = stored.body or body  # Earlier releases worded it on arrival.
    stored.sha256 = sha256(files.pdf).hexdigest()
    stored.state = _state_once_rendered(stored, settings)


def _state_once_rendered(stored: StoredDocument, settings: Settings) -> State:
    if stored.hold:
        return stored.hold
    if stored.envelope_id:
        return "waiting"
    return "to_mail" if stored.email else state_without_mail(stored, settings)


def _fail(stored: StoredDocument, refusal: Refusal) -> None:
    stored.state = "failed"
    stored.note_problem(refusal.message)
