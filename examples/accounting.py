"""An outside accounting program. It needs aiokafka and heatbill's contracts, and nothing else of heatbill.

    HEATBILL_KAFKA=127.0.0.1:9092 python examples/accounting.py books.sqlite

Kafka may deliver an event more than once. So the invoice number is the key of a booking, and the
offsets are committed only after the bookings are.
"""

import asyncio
import os
import sqlite3
import sys
from contextlib import closing, suppress

from aiokafka import AIOKafkaConsumer
from pydantic import ValidationError

from heatbill_contracts import InvoiceIssued, InvoiceReversed


def book(books: sqlite3.Connection, invoice: InvoiceIssued | InvoiceReversed) -> None:
    """A reversal has a number of its own, and takes back just what its bill charged."""
    bill, sign = (invoice, 1) if isinstance(invoice, InvoiceIssued) else (invoice.original, -1)
    for total in bill.vat_totals:
        net, vat = sign * total.net, sign * total.vat
        row = (invoice.number, str(total.percent), str(invoice.issued_on), str(net), str(vat))
        if books.execute("INSERT OR IGNORE INTO revenue VALUES (?, ?, ?, ?, ?)", row).rowcount:
            print(f"{invoice.number}: {net} EUR revenue, {vat} EUR VAT at {total.percent} %", flush=True)


async def follow(books: sqlite3.Connection) -> None:
    prefix = os.environ.get("HEATBILL_TOPIC_PREFIX", "")
    events: dict[str, type[InvoiceIssued | InvoiceReversed]] = {
        prefix + each.topic(): each for each in (InvoiceIssued, InvoiceReversed)
    }
    async with AIOKafkaConsumer(
        *events,
        bootstrap_servers=os.environ["HEATBILL_KAFKA"].split(","),
        group_id=prefix + "example-accounting",
        auto_offset_reset="earliest",
        enable_auto_commit=False,
    ) as consumer:
        while True:
            batches = await consumer.getmany(timeout_ms=1000, max_records=500)
            with books:
                for record in (record for batch in batches.values() for record in batch):
                    try:
                        book(books, events[record.topic].decode(record.value or b""))
                    except ValidationError as error:
                        print(f"skipped {record.partition}/{record.offset}: {error}", file=sys.stderr)
            if batches:
                await consumer.commit()


if __name__ == "__main__":
    if len(sys.argv) != 2 or "HEATBILL_KAFKA" not in os.environ:
        sys.exit(__doc__)
    with closing(sqlite3.connect(sys.argv[1])) as database, suppress(KeyboardInterrupt):
        database.execute(
            "CREATE TABLE IF NOT EXISTS revenue (number, vat_percent, day, net, vat, PRIMARY KEY (number, vat_percent))"
        )
        asyncio.run(follow(database))
