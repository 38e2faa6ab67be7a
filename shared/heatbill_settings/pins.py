"""A bill keeps the settings that it was issued with. It stores only their id, which is a hash of them."""

from hashlib import sha256

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_runtime.database import Work
from heatbill_settings import revisions
from heatbill_settings.tables import Pin
from heatbill_utility import Utility

_NO_SUCH_PIN = Code("no_such_settings", "the settings {settings_id} that this was issued with are not stored here")
# These say how documents are made and sent today. A broken template must be mendable, and a server can move.
# The last three are on no document.
_NEVER_PINNED = {"templates", "mail", "portal", "backups", "guide"}
_ID_CHARS = 32


async def pin(work: Work) -> str:
    """An id for the settings in force, the logo included. One statement, so call it once for a batch."""
    utility = work.utility.model_dump_json(exclude=_NEVER_PINNED)
    logo_id = work.utility.logo.logo_id if work.utility.logo else None
    settings_id = sha256(f"{utility} {logo_id}".encode()).hexdigest()[:_ID_CHARS]
    await work.insert_new(Pin, [{"settings_id": settings_id, "utility": utility, "logo_id": logo_id}])
    return settings_id


async def pinned(work: Work, settings_id: str) -> Utility:
    """The settings as they were, with today's templates folder and mail server."""
    if (row := await work.session.get(Pin, settings_id)) is None:
        raise Refusal(_NO_SUCH_PIN(settings_id=settings_id))
    of_today = {name: getattr(work.utility, name) for name in _NEVER_PINNED}
    logo = await revisions.logo(work.session, row.logo_id)
    return Utility.model_validate_json(row.utility, extra="ignore").model_copy(update=of_today | {"logo": logo})
