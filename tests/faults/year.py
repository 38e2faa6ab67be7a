"""The work of a round, in four phases: a year's readings, payments and settings, its bills, refunds, and dunning."""

import asyncio
import csv
from datetime import timedelta
from functools import partial

from heatbill_billing import invoices
from heatbill_cli import wiring
from heatbill_cli.demo.network import CLOSING, contract_id_of, write_network
from heatbill_cli.folder.reading import read_folder
from heatbill_cli.folder.storing import store
from heatbill_contracts import PaymentReceived, PeriodClosed, ReadingTaken
from heatbill_receivables import calendar
from tests.faults.outside import patiently

PHASES = ("ingestion", "run", "refunds", "dunning")
BUSY = {
    "ingestion": ("metering", "receivables", "accounting"),
    "run": wiring.NAMES,
    "refunds": ("receivables", "accounting"),
    "dunning": ("receivables", "accounting", "notifications"),
}
"""The services that have work in each phase."""
UNTIL = CLOSING.issued_on + timedelta(days=55)
_PAUSE_S = 0.03
_PER_MESSAGE, _PER_CLOSING = 20, 3
_DAYS_TO_PAY = range(30, 15, -1)
"""Stored one after the other. Every bill shows whether the last one holds."""
_CUSTOMERS_IBAN = "DE02120300000000202051"


def parts(items, count):
    return [items[len(items) * n // count : len(items) * (n + 1) // count] for n in range(count)]


def chunks(items, size):
    return [items[start : start + size] for start in range(0, len(items), size)]


class Year:
    def __init__(self, folder, contracts, seed, *, stores_settings=True):
        write_network(folder, contracts, seed)
        self.path, self.days_to_pay = folder, _DAYS_TO_PAY if stores_settings else ()
        self.contract_ids = [contract_id_of(number) for number in range(1, contracts + 1)]
        self.readings = [ReadingTaken(**row) for row in _take_rows(folder / "readings.csv")]
        self.payments = [
            PaymentReceived(payment_id=f"instalment-{number}", **row)
            for number, row in enumerate(_take_rows(folder / "payments.csv"))
        ]
        self.payments += map(_overpayment, self.contract_ids[1::3])
        self.folder = read_folder(folder)

    async def store_contracts(self, database):
        await store(database, self.folder, today=CLOSING.issued_on)

    def first_closing(self):
        """The run closes these contracts again."""
        return _closing(self.contract_ids[:_PER_CLOSING])

    async def slices(self, phase, count, database, outside, random):
        """The phase's work as so many functions. Each returns when its part is acknowledged, not when it is done."""
        if phase == "ingestion":
            messages = [
                *chunks(random.sample(self.readings, len(self.readings)), _PER_MESSAGE),
                *chunks(random.sample(self.payments, len(self.payments)), _PER_MESSAGE),
            ]
            random.shuffle(messages)
            shares = zip(parts(messages, count), parts(self.days_to_pay, count), strict=True)
            return [partial(_ingest, outside, *share) for share in shares]
        if phase == "run":
            groups = parts(random.sample(self.contract_ids, len(self.contract_ids)), count)
            size = _PER_CLOSING if count > 1 else len(self.contract_ids)
            return [partial(_send, outside, [[_closing(ids)] for ids in chunks(each, size)]) for each in groups]
        if phase == "refunds":
            due = await outside.request("receivables", "GET", "/api/refunds/due")
            contract_ids = sorted(refund["contract_id"] for refund in due.json())
            return [partial(_refund, outside, share) for share in parts(contract_ids, count)]
        async with database.work("billing") as work:
            bills = [bill async for bill in invoices.issued_for(work, CLOSING.closing.billed)]
        payments = list(_payments_of(sorted(bills, key=lambda bill: bill.contract_id)))
        days = [CLOSING.issued_on + timedelta(days=n) for n in range((UNTIL - CLOSING.issued_on).days + 1)]
        return [partial(_live_through, database, outside, each, payments) for each in parts(days, count)]


def _take_rows(file):
    rows = list(csv.DictReader(file.read_text().splitlines()))
    file.unlink()
    return rows


def _closing(contract_ids):
    return PeriodClosed(**CLOSING.model_dump(exclude={"event_id"}) | {"contract_ids": contract_ids})


def _overpayment(contract_id):
    """So that there is something to refund."""
    return PaymentReceived(
        payment_id=f"extra-{contract_id}", contract_id=contract_id, paid_on="2025-12-15", amount=2000
    )


def _payments_of(bills):
    """Of four who owe, one never pays and one pays half. Most pay late."""
    for number, bill in enumerate(each for each in bills if each.balance > 0):
        if number % 4:
            yield PaymentReceived(
                payment_id=f"balance-{bill.contract_id}",
                contract_id=bill.contract_id,
                paid_on=bill.issued_on + timedelta(days=number * 11 % 50),
                amount=round(bill.balance / 2, 2) if number % 4 == 1 else bill.balance,
            )


async def _send(outside, messages):
    for events in messages:
        await outside.send(events)
        await asyncio.sleep(_PAUSE_S)


async def _ingest(outside, messages, days_to_pay):
    async def change_settings():
        for days in days_to_pay:
            await asyncio.sleep(3 * _PAUSE_S)
            await outside.order(
                "notifications", "PATCH", "/api/settings", {"values": {"billing": {"days_to_pay": days}}}
            )

    await asyncio.gather(_send(outside, messages), change_settings())


async def _refund(outside, contract_ids):
    for contract_id in contract_ids:
        account = {"contract_id": contract_id, "iban": _CUSTOMERS_IBAN}
        await outside.order("receivables", "POST", "/api/refunds/account", account)
        await asyncio.sleep(5 * _PAUSE_S)
        await outside.order("receivables", "POST", "/api/refund-files", {"contract_ids": [contract_id]})


async def _live_through(database, outside, days, payments):
    async def close():
        async with database.work("receivables") as work:
            await calendar.close_through(work, days[-1], live=True)

    await _send(outside, chunks([each for each in payments if each.paid_on in days], 3))
    await patiently(close)
