"""Who is acting. A transaction that changes anything for a person or a key writes its own line of the audit log."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from sqlalchemy import text
from sqlmodel.ext.asyncio.session import AsyncSession

MAX_DETAILS = 2_000
MAX_CONTRACTS = 100

# A transaction has an id only once it has written.
_RECORD = text("""
    INSERT INTO access.audit (action_id, who, role, what, details, contract_ids)
    SELECT :action_id, :who, :role, :what, :details, :contract_ids
    WHERE pg_current_xact_id_if_assigned() IS NOT NULL ON CONFLICT DO NOTHING
""")


@dataclass
class Action:
    """One request or one command."""

    who: str
    role: str
    what: str
    details: str = ""
    contract_ids: set[str] = field(default_factory=set)
    action_id: UUID = field(default_factory=uuid4)

    def concerns(self, contract_ids: Iterable[object]) -> None:
        for contract_id in contract_ids:
            if isinstance(contract_id, str) and contract_id.isprintable() and len(self.contract_ids) < MAX_CONTRACTS:
                self.contract_ids.add(contract_id[:64])

    async def record(self, session: AsyncSession) -> None:
        await session.flush()
        details = self.details[:MAX_DETAILS].encode(errors="replace").decode().replace("\0", "")
        line = vars(self) | {"details": details, "contract_ids": sorted(self.contract_ids)}
        await (await session.connection()).execute(_RECORD, line)


current: ContextVar[Action | None] = ContextVar("action", default=None)
"""None while the services follow up on events."""


@contextmanager
def acting(action: Action | None) -> Iterator[None]:
    token = current.set(action)
    try:
        yield
    finally:
        current.reset(token)
