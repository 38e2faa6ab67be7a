"""What the customers service listens to and works on."""

from pathlib import Path

from heatbill_contracts import ContractTakenOver, ErasureDecided, PeriodClosed, SheetPublished
from heatbill_customers import handlers, portal_access, repository
from heatbill_customers.privacy import erasing
from heatbill_customers.tables import SCHEMA
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(PeriodClosed, handlers.request_settlements, sent_first=[ContractTakenOver]),
        Subscription(SheetPublished, repository.note_sheets, repeatable=True),
        Subscription(ErasureDecided, erasing.erase, repeatable=True),
    ],
    jobs=[Job(repository.has_unchecked_holders, portal_access.check_past_holders)],
)
