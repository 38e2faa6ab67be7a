"""What must hold after a round, read from the tables."""

import json
import re
from collections import Counter

from heatbill_cli import wiring
from heatbill_contracts import PaymentReceived, ReadingTaken
from tests import mails

_NUMBER = re.compile(r"\d{4}-\d{7}")
_SHOWN = 3
# A fact that comes late corrects the past with further entries, so the entries themselves depend on the order of
# arrival. Their sums for each day do not. Interest is posted as a difference within its month.
_DAY = "CASE WHEN kind = 'interest' THEN date_trunc('month', day)::date ELSE day END"
_SUMS = """
    SELECT contract_id, {day}, kind, {what}, debit, credit, vat_percent::float, sum(amount), sum(vat) FROM {table}
    GROUP BY contract_id, 2, kind, {what}, debit, credit, vat_percent HAVING sum(amount) <> 0 OR sum(vat) <> 0
"""
_COMPARED = {
    "held contracts": "SELECT DISTINCT contract_id, reason FROM billing.settlements WHERE state <> 'billed'",
    "ledger": _SUMS.format(day=_DAY, what="reference, item", table="receivables.ledger"),
    "journal": _SUMS.format(day=_DAY, what="document", table="accounting.journal"),
    "refunds": "SELECT refund_id, contract_id, pay_on, amount, iban, status FROM receivables.refunds",
    "refund files": "SELECT file_id, pay_on, refunds, total FROM receivables.refund_files",
    "stored settings": "SELECT revision, stored::text FROM settings.revisions",
}
ISSUED = "SELECT number, event::text FROM billing.invoices"
BY_RELEASE = ("bills", "messages to customers", "stored settings")
"""Each release has its own fields and wording, and the first had no stored settings."""
_AMOUNTS = ("contract_id", "net", "gross", "balance", "due_on")
_DOCUMENTS = """
    SELECT message_id, state, email, sha256, encode(sha256(pdf), 'hex') AS of_file
    FROM notifications.messages LEFT JOIN notifications.files USING (message_id)
"""
_GAPS = """
    SELECT 'invoices' FROM billing.invoices HAVING count(*) <> max(right(number, 7)::int)
        OR count(*) <> (SELECT sum(last_number) FROM billing.last_numbers)
    UNION ALL SELECT 'debtors' FROM receivables.accounts HAVING count(DISTINCT debtor_number) <> max(debtor_number)
    UNION ALL SELECT 'the ledger of ' || contract_id FROM receivables.ledger GROUP BY contract_id
        HAVING count(*) <> max(number)
"""


async def outcome(work):
    """Rows by what they are, with each invoice number replaced by its contract."""
    stored = await work.sql("SELECT number, contract_id, event::text FROM billing.invoices")
    names = {number: f"bill of {contract_id}" for number, contract_id, _ in stored}
    rows = {"bills": [(json.dumps(json.loads(event) | {"event_id": None}),) for *_, event in stored]}
    rows["bills' amounts"] = [tuple(map(json.loads(event).__getitem__, _AMOUNTS)) for *_, event in stored]
    rows |= {name: await work.sql(query) for name, query in _COMPARED.items()}
    rows["messages to customers"] = [
        (mail.contract_id, mail.kind, mail.issued_on, mail.subject, mail.body) for mail in await mails.listed(work)
    ]

    def unnumbered(cell):
        return _NUMBER.sub(lambda found: names.get(found[0], found[0]), cell) if isinstance(cell, str) else cell

    return {name: Counter(tuple(map(unnumbered, row)) for row in found) for name, found in rows.items()}


async def check(work, undisturbed, acknowledged, garbage):
    """By check: how many rows it looked at, and what is wrong."""
    found = await outcome(work)
    results = {f"{name} as undisturbed": _compare(rows, found[name]) for name, rows in undisturbed.items()}
    results["numbers without gaps"] = found["bills"].total(), [f"a gap in {each}" for (each,) in await work.sql(_GAPS)]
    events = [each for message in acknowledged for each in message]
    results["acknowledged readings stored"] = _compare(
        Counter((each.meter_id, each.read_at, each.value) for each in events if isinstance(each, ReadingTaken)),
        Counter(map(tuple, await work.sql("SELECT meter_id, read_at, value::numeric FROM metering.readings"))),
    )
    paid = await work.sql("SELECT payment_id, contract_id FROM receivables.payments WHERE status = 'booked'")
    results["acknowledged payments booked"] = _compare(
        Counter((each.payment_id, each.contract_id) for each in events if isinstance(each, PaymentReceived)),
        Counter(map(tuple, paid)),
    )
    expected, letters = Counter(), Counter()
    for service in wiring.services():
        heard = {each.event.topic() for each in service.subscriptions}
        expected.update((service.name, topic, message) for topic, message in garbage if topic in heard)
        rows = await work.sql(f"SELECT topic, message FROM {service.name}.dead_letters")
        letters.update((service.name, *row) for row in rows)
    results["dead letters are the garbage"] = _compare(expected, letters)
    return results


async def check_delivery(work, mailbox):
    documents = await work.sql(_DOCUMENTS)
    stuck = [
        f"{document.message_id} is {document.state}"
        for document in documents
        if document.state not in ("withdrawn", "sent" if document.email else "to_print")
        or (document.state != "withdrawn" and document.sha256 != document.of_file)
    ]
    repeats = mailbox.received.total() - len(mailbox.received)
    excess = [f"{repeats} repeats, of {mailbox.allowed_repeats} allowed"] if repeats > mailbox.allowed_repeats else []
    return {
        "documents rendered and delivered": (len(documents), stuck[:_SHOWN]),
        "sent mails received, and no others": _compare(
            Counter((document.email, document.sha256) for document in documents if document.state == "sent"),
            Counter((mail.recipient, mail.pdf_sha256) for mail in mailbox.received),
        ),
        "repeated mails within the manual's limit": (repeats, excess),
    }


async def check_upgrade(work, issued_before):
    numbers = {number for number, _ in issued_before}
    kept = Counter(tuple(row) for row in await work.sql(ISSUED) if row.number in numbers)
    return {"the earlier release's bills unchanged": _compare(Counter(issued_before), kept)}


def _compare(expected, found):
    differences = (("missing", expected - found), ("unexpected", found - expected))
    return expected.total(), [
        f"{rows.total()} {how}, such as {sorted(map(str, rows))[:_SHOWN]}"[:1500] for how, rows in differences if rows
    ]
