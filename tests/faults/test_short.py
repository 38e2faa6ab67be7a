"""One fault of each kind, and the proof that the checks can fail."""

import subprocess
import sys
from decimal import Decimal

import pytest

from heatbill_contracts import PaymentReceived, ReadingTaken
from tests.delivery.post import bill, deliver
from tests.faults import checks, kinds
from tests.faults.mailbox import Mailbox
from tests.samples import ROOT, contract, year_of


def assert_survives(known, *options):
    command = [sys.executable, "-m", "tests.faults", "--seed", "1", "--faults", str(len(known)), *options]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = {cells[0]: cells for line in done.stdout.splitlines() if (cells := line.strip("| ").split(" | "))}
    assert [rows[kind][5] for kind in known] == ["1"] * len(known)
    assert int(rows["all"][6]) > len(known) / 2, f"too few faults met work in flight:\n{done.stdout}"


@pytest.mark.kafka
@pytest.mark.usefixtures("jars")
def test_every_kind_of_fault_on_kafka_changes_nothing():
    assert_survives(kinds.ON_KAFKA)


def test_every_kind_of_fault_embedded_changes_nothing():
    assert_survives(kinds.WHEN_EMBEDDED, "--embedded")


async def test_the_checks_notice_what_is_lost_or_changed(network):
    await network.load(contracts=map(contract, "ab"), readings=year_of("a") + year_of("b"))
    payment = PaymentReceived(payment_id="p", contract_id="a", paid_on="2025-03-01", amount=Decimal("100.00"))
    await network.publish("payment.received", payment.encode())
    await network.close()
    stored = await network.sql("SELECT meter_id, read_at, value::numeric, unit FROM metering.readings")
    acknowledged = [[payment], [ReadingTaken(**row._asdict()) for row in stored]]
    async with network.database.work("") as work:
        undisturbed = await checks.outcome(work)

    async def failing_after(statement):
        async with network.database.work("") as work:
            await work.sql("SET LOCAL session_replication_role = replica")  # past the append-only triggers
            await work.sql(statement)
            results = await checks.check(work, undisturbed, acknowledged, set())
            await work.session.rollback()
        return {name for name, (_, wrong) in results.items() if wrong}

    for statement, failing in {
        "SELECT 1": set(),
        "DELETE FROM metering.readings WHERE meter_id = 'm-a'": {"acknowledged readings stored"},
        "DELETE FROM receivables.payments": {"acknowledged payments booked"},
        "UPDATE receivables.ledger SET amount = amount + 0.01 WHERE kind = 'payment'": {"ledger as undisturbed"},
        "UPDATE accounting.journal SET day = day + 1 WHERE contract_id = 'b'": {"journal as undisturbed"},
        "UPDATE billing.invoices SET event = (SELECT event FROM billing.invoices LIMIT 1)": {
            "bills as undisturbed",
            "bills' amounts as undisturbed",
        },
        "UPDATE billing.last_numbers SET last_number = 3": {"numbers without gaps"},
        "INSERT INTO billing.dead_letters VALUES (gen_random_uuid(), 't', 'm', 'r')": {"dead letters are the garbage"},
    }.items():
        assert await failing_after(statement) == failing, statement


async def test_the_checks_notice_a_mail_that_is_stuck_lost_or_repeated(network):
    async def failing():
        async with network.database.work("") as work:
            return {name for name, (_, wrong) in (await checks.check_delivery(work, mailbox)).items() if wrong}

    await bill(network, a="a@kunde.example")
    async with Mailbox.open() as mailbox:
        assert await failing() == {"documents rendered and delivered"}
        await deliver(network, smtp=mailbox.url)
    assert await failing() == set()
    mailbox.received += mailbox.received
    assert await failing() == {"repeated mails within the manual's limit"}
    mailbox.received.clear()
    assert await failing() == {"sent mails received, and no others"}
