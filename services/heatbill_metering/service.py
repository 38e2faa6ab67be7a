"""What the metering service listens to and works on."""

from pathlib import Path

from heatbill_contracts import ContractRecorded, ContractTakenOver, DayClosed, ReadingTaken, SettlementRequested
from heatbill_metering import handlers, meters, reports, revising, screening
from heatbill_metering.intake.messages import take_plain_readings
from heatbill_metering.personal_data import PERSONAL_DATA
from heatbill_metering.tables import SCHEMA
from heatbill_runtime.service import Job, Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    subscriptions=[
        Subscription(ContractRecorded, meters.note_contracts, repeatable=True),
        Subscription(ContractTakenOver, handlers.take_over, after=[ContractRecorded]),
        # A repeated correction would undo a later one.
        Subscription(ReadingTaken, handlers.record_readings, shortcut=take_plain_readings),
        Subscription(SettlementRequested, handlers.measure_consumption, after=[ContractTakenOver, ReadingTaken]),
        Subscription(DayClosed, reports.plan_rounds, after=[ReadingTaken], repeatable=True),
        PERSONAL_DATA.subscription,
    ],
    jobs=[
        Job(screening.is_due, screening.screen_some, screening.TASK),
        Job(revising.is_due, revising.revise_batch, revising.TASK),
        Job(reports.is_due, reports.report_batch, reports.TASK),
    ],
)
