"""A firm's and a consumer's plans through a year. Each bill comes to 1,624.35, and sets an instalment of 271.00."""

from datetime import date

from heatbill_billing import verifying
from heatbill_contracts import VatRateAdded
from heatbill_contracts.receivables import Payment
from heatbill_notifications import paper, rendering
from heatbill_receivables import clerk, payments
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.samples import contract, year_of


async def test_each_plan_is_invoiced_once_without_gaps_and_anew_when_the_vat_changes(either_network):
    network, office = either_network, Office(either_network)
    contracts = [contract("firm", consumer="no"), contract("gone", ends_on="2025-12-31"), contract("home")]
    readings = [reading for name in ("firm", "gone", "home") for reading in year_of(name)]
    await office.start_on("2026-01-13")
    await network.load(contracts=contracts, readings=readings, mandates=[f"firm,M-1,{CUSTOMER_IBAN},2020-01-01"])
    await network.close(demand_instalments=True)
    await network.settle()
    firm, gone, home = await network.bills()
    assert (firm.instalment_invoice.number, home.instalment_invoice.number) == ("AJ260000001", "AJ260000002")
    assert (gone.instalment_invoice, firm.mandate.iban) == (None, CUSTOMER_IBAN)

    change = clerk.PlanChange(id="1", contract_id="firm", amount="119.00", reason="Wunsch")
    await office.do(clerk.change_plan, change)
    await office.do(clerk.change_plan, change)
    for _again in range(2):
        lower = VatRateAdded(rate={"valid_from": "2026-07-01", "percent": 7})
        await network.publish(lower.topic(), lower.encode())
        await network.settle()
    registered = await network.sql("SELECT number, contract_id FROM receivables.instalment_invoices ORDER BY number")
    assert registered == [
        ("AJ260000001", "firm"),
        ("AJ260000002", "home"),
        ("AP260000001", "firm"),
        ("AP260000002", "firm"),
    ]
    changed, anew = sorted((body for _, body in await office.messages("plan")), key=lambda body: "AP260000002" in body)
    assert ("100,00 € netto und 19,00 €" in changed, "Abschlagsrechnung AJ260000001" in changed) == (True, True)
    assert "111,21 € netto und 7,79 €" in anew
    assert "Ab dem 01.07.2026 ersetzt der Plan die Abschlagsrechnung AP260000001" in anew

    # The number of home's plan ends like that of gone's bill.
    paid = Payment(payment_id="1", paid_on="2026-01-13", amount="271.00", reference="Rechnung AJ260000002")
    await office.do(payments.receive, [paid])
    assert (await office.owes("home"), await office.owes("gone")) == ("1353.35 0.00 0.00", "1624.35 0.00 0.00")

    settings = network.installation.settings
    await rendering.render_all(network.database, settings)
    second_files = await network.sql("SELECT message_id FROM notifications.files WHERE plan_xml IS NOT NULL")
    assert second_files == [(f"invoice-{firm.number}",)]
    async with network.database.work("notifications") as work:
        on_paper = await paper.customers(work, settings, date(2026, 12, 1), "", 10)
        assert (await verifying.verify(work.of("billing"))).findings == []
    assert [(customer.customer_id, customer.cause) for customer in on_paper] == [("firm", "no_email")]


async def test_a_business_whose_running_plan_has_no_invoice_gets_one_by_its_next_instalment(network):
    """As after an upgrade from a release whose plans were no invoices."""
    office = Office(network)
    await office.start_on("2026-01-13")
    await network.load(contracts=[contract("firm", consumer="no"), contract("home")])
    await network.settle()
    for name in ("firm", "home"):
        await office.do(
            clerk.change_plan, clerk.PlanChange(id=name, contract_id=name, amount="119.00", reason="Wunsch")
        )
    await office.live_until("2026-01-13")
    async with network.database.work("receivables") as work:
        await work.sql("SET LOCAL session_replication_role = replica")  # past the append-only trigger
        await work.sql("DELETE FROM receivables.instalment_invoices")

    await office.live_until("2026-02-04")
    assert await network.sql("SELECT contract_id FROM receivables.instalment_invoices") == [("firm",)]
    letters = [body for _, body in await office.messages("plan")]
    assert len(letters) == 3
    assert all("100,00 € netto und 19,00 €" in body and "02.02.2026" in body for body in letters)
    assert not any("Umsatzsteuersatz" in body for body in letters)
    assert await office.owes("firm") == "119.00 0.07 0.00"  # two days at 10.27 %, and one instalment only
