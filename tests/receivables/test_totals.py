from datetime import date

from heatbill_contracts import PeriodClosed, SettlementRequested
from heatbill_receivables import books, clerk, handlers
from heatbill_runtime.database import Work


async def test_a_cut_period_is_offered_its_instalments_and_a_preview_posts_nothing(office, monkeypatch):
    await office.start_on("2026-01-13")
    for name, number in (("a", "2026-0000001"), ("b", "2026-0000002")):  # 100.00 too much pays February.
        await office.pay(name, "2026-01-14", "1724.35", invoice_number=number)
        await office.do(clerk.change_plan, clerk.PlanChange(contract_id=name, amount="100.00", reason="test"))
    await office.pay("a", "2026-04-01", "100.00", instalment_for="2026-04-01", payment_id="april")
    accounts, entries = await office.do(books.load, "ab"), await office.network.count("receivables.ledger")
    days = {"first_day": "2026-01-01", "last_day": "2026-12-31", "through": "2026-03-31", "issued_on": "2026-04-10"}
    closing, answers = PeriodClosed(**days, contract_ids=["a", "b"], preview=True).closing, []
    moved_out = accounts["a"].contract.model_copy(update={"ends_on": date(2026, 3, 31)})

    async def keep(_, events):
        answers.extend(events)

    monkeypatch.setattr(Work, "publish", keep)
    for contract in (accounts["a"].contract, accounts["b"].contract, moved_out):
        request = SettlementRequested(closing=closing, contract=contract, supplied=closing.billed)
        await office.do(handlers.total_instalments, [request])

    assert [[each.instalment_id for each in answer.instalments] for answer in answers] == [
        ["a/credit/2026-02-02"],
        ["b/credit/2026-02-02"],
        ["a/credit/2026-02-02", "april"],
    ]
    assert await office.network.count("receivables.ledger") == entries
