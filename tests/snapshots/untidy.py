"""The story's chapter on untidy money. It starts on 13 February 2026."""

from tests.receivables.bank_files import camt
from tests.receivables.office import CUSTOMER_IBAN

YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13", "demand_instalments": False}
REPAIR = [{"text": "Reparatur", "price": "100.00"}]


async def live(story):
    await _two_late_payers(story)
    await _dunning(story)
    await _a_repair_that_is_taken_back(story)
    await _a_late_statement_and_a_refund(story)


async def _two_late_payers(story):
    """i's bill overtakes the news of a one-off invoice, so billing has to ask again."""
    customer = {"street": "Gasse 9", "postcode": "04321", "city": "Neustadt", "consumer": True}
    terms = {"price_sheet": "plain", "capacity_kw": "15", "starts_on": "2025-01-01"}
    for house, name, kwh in (("i", "Ida Säumig", "3000"), ("j", "Jan Spät", "1000")):
        own = {"contract_id": house, "name": name, "meters": [{"meter_id": f"m-{house}"}]}
        await story.call("contracts", [customer | terms | own])
        ends = {"2024-12-31": "0", "2025-12-31": kwh}
        meter = {"meter_id": f"m-{house}", "unit": "kWh"}
        await story.call("readings", [meter | {"read_at": day, "value": value} for day, value in ends.items()])
    december = {"first_day": "2025-12-01", "last_day": "2025-12-31", "quantity": "500", "reason": "Fühler defekt"}
    await story.call("estimates", {"contract_id": "i", "meter_id": "m-i"} | december)
    await story.call("charges", {"contract_id": "i", "issued_on": "2026-01-13", "lines": REPAIR}, settle=False)
    overtaken = await story.settle(but="invoice.issued")
    for house in "ij":
        await story.call("runs", YEAR | {"contract_ids": [house]})
    await story.network.deliver(overtaken)


async def _dunning(story):
    """j's reminder waits for approval. i gets all three."""
    await story.call("settings", {"values": {"receivables": {"approve_reminders": True}}}, "PATCH")
    for day in ("2026-02-13", "2026-02-14", "2026-02-15"):
        await story.call("dunning/reminders", {"customer_id": "i"})
        await story.call("calendar", {"until": day})
    await story.call("dunning/cut-off-notices", {"customer_id": "i"})
    agreement = {"customer_id": "i", "first_due_on": "2026-03-02", "parts": 3, "reason": "Krankheit"}
    await story.call("dunning/agreements", agreement)
    await story.call("dunning/stops", {"customer_id": "K1", "reason": "Gespräch"})


async def _a_repair_that_is_taken_back(story):
    today, number = {"issued_on": "2026-02-16"}, "2026-0000012"
    await story.call("charges", today | {"contract_id": "b", "lines": REPAIR})
    collection = await story.call("collections", {"collect_on": "2026-03-09"})
    await story.call(f"collections/{collection['collection_id']}/cancel", {"reason": "nicht eingereicht"})
    await story.call("credit-notes", today | {"number": number, "lines": [{"text": "Kulanz", "net": "10.00"}]})
    await story.call("reversals", today | {"numbers": [number], "reason": "Gewährleistung"})
    await story.call("charges", today | {"contract_id": "d", "lines": REPAIR, "on_next_bill": True})


async def _a_late_statement_and_a_refund(story):
    entries = [
        {"day": "2026-01-30", "amount": "1000.00", "name": "Clara Muster", "reference": "Rechnung 2026-0000005"},
        {"day": "2026-01-30", "amount": "-77.00", "name": "Heizöl Muster GmbH", "reference": "Öl"},
    ]
    await story.call("bank-files", content=camt(entries), params={"name": "late.xml"})
    await story.call("refunds/account", {"contract_id": "c", "iban": CUSTOMER_IBAN})
    await story.call("refund-files", {"contract_ids": ["c"]})
    columns = {"booked_on": "Tag", "amount": "Betrag", "reference": "Text"}
    await story.call("bank-mappings", {"name": "hausbank", "columns": columns})
