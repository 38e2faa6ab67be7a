"""Print batches: the letters that wait, as one PDF. A cover page with its bills is one letter, and is in one batch."""

from collections.abc import Sequence

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_notifications import renderer
from heatbill_notifications.pool import Pool
from heatbill_notifications.repository import documents, print_batches
from heatbill_notifications.repository.print_batches import Batch
from heatbill_runtime.database import Work

MAX_LETTERS = 500
MAX_BYTES = 50_000_000

NO_SUCH_PRINT_BATCH = Code("no_such_print_batch", "there is no print batch {number}")
_NOTHING_TO_PRINT = Code("nothing_to_print", "no letter is waiting to be printed")


class NewBatch(Batch):
    still_waiting: int


async def create(work: Work, *, duplex: bool = False) -> NewBatch:
    await work.advisory_lock("printing")
    chosen = _as_many_as_fit(await print_batches.claim_letters(work, MAX_LETTERS))
    if not chosen:
        raise Refusal(_NOTHING_TO_PRINT())
    letters = await documents.files_with_enclosures(work, chosen)
    pdfs = [file.pdf for files in letters.values() for file in files]
    async with Pool(1) as pool:
        pdf, pages = await pool.call(renderer.merged, pdfs, duplex)
    batch = await print_batches.add(work, chosen, pdf, pages)
    waiting = await documents.count_letters(work, ["to_print"])
    return NewBatch(**dict(batch), still_waiting=waiting["to_print"])


def _as_many_as_fit(letters: Sequence[tuple[str, int]]) -> list[str]:
    """One at least, however large it is."""
    chosen, total_bytes = list[str](), 0
    for message_id, size_bytes in letters:
        total_bytes += size_bytes
        if total_bytes > MAX_BYTES and chosen:
            break
        chosen.append(message_id)
    return chosen
