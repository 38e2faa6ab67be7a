"""What is pruned, and that a replay of every topic is harmless afterwards."""

from heatbill_billing import previews, reversals, runs
from heatbill_billing.reversals import ReversalOrder
from heatbill_cli import wiring
from heatbill_cli.closing import follow_up
from heatbill_contracts import PaymentReceived, ReadingTaken
from heatbill_metering import screening
from heatbill_runtime import embedded, pruning
from heatbill_runtime.workers import has_work
from tests import network as network_module
from tests.network import closing
from tests.receivables.office import Office
from tests.samples import contract, year_of


async def contents(network):
    names = await network.sql(
        "SELECT schemaname || '.' || tablename FROM pg_tables "
        f"WHERE schemaname IN {wiring.NAMES} AND tablename <> 'inbox'"
    )
    # A replayed bill may note that an account with nothing new to post is posted through yesterday.
    row = "CAST(to_jsonb(each) - 'posted_through' AS text)"
    return {name: sorted(await network.sql(f"SELECT {row} FROM {name} AS each")) for (name,) in names}


async def remembered(network):
    return {(name, topic) for name in wiring.NAMES for (topic,) in await network.sql(f"SELECT topic FROM {name}.inbox")}


async def test_after_pruning_a_replay_of_every_message_changes_nothing(network, monkeypatch):
    log, deliver = [], embedded.deliver

    async def noted(consumers, batch):
        log.extend(batch)
        await deliver(consumers, batch)

    async def send(event):
        await network.publish(event.topic(), event.encode())
        await network.settle()

    def reverse(number, rebill):
        order = ReversalOrder(numbers=[number], issued_on="2026-02-02", reason="Ablesefehler", rebill=rebill)
        return follow_up(network.installation, "billing", lambda work: reversals.reverse(work, order))

    for module in (embedded, network_module):
        monkeypatch.setattr(module, "deliver", noted)
    office = Office(network)
    await network.load(contracts=map(contract, "abcde"), readings=[row for each in "abcd" for row in year_of(each)])
    await send(PaymentReceived(payment_id="p", contract_id="a", paid_on="2025-08-01", amount="100.00"))
    await office.start_on("2026-01-13")
    await network.close(demand_instalments=True)
    await network.close()
    numbers = {bill.contract_id: bill.number for bill in await network.bills()}
    await office.live_until("2026-02-01")
    for value in ("9000", "8000"):
        await send(ReadingTaken(meter_id="m-a", read_at="2025-12-31", value=value, unit="kWh", correction=True))
    await follow_up(network.installation, "metering", screening.screen_all)
    await reverse(numbers["a"], rebill=True)
    await reverse(numbers["b"], rebill=False)
    await send(PaymentReceived(payment_id="q", contract_id="c", paid_on="2026-02-02", amount="5000.00"))
    await office.live_until("2026-03-02")
    await network.settle()
    topics = {each.topic for each in log}
    assert {"invoice.reversed", "register.revised", "reminder.issued", "ledger.posted"} <= topics
    assert set(await network.held()) == {"b", "e"}
    async with network.database.work("billing") as work:
        assert await runs.count_held(work) == 2
    before = await contents(network)

    assert await pruning.prune(network.database, network.services) == 0
    for name in wiring.NAMES:
        await network.sql(f"UPDATE {name}.inbox SET handled_at = handled_at - interval '31 days'")
    monkeypatch.setattr(pruning, "BATCH_ROWS", 7)
    monkeypatch.setattr(pruning, "BATCH_PAUSE_S", 0)
    for replay in (list(log), log[::-1]):
        assert await pruning.prune(network.database, network.services) > 50
        asked_again = {("receivables", "instalments.requested")}  # Only where billing got ahead of the ledger.
        assert await remembered(network) - asked_again == {
            ("customers", "period.closed"),
            ("tariffs", "period.closed"),
            ("metering", "reading.taken"),
            ("metering", "settlement.requested"),
            ("receivables", "settlement.requested"),
            ("billing", "settlements.counted"),
        }
        await network.deliver(replay)

        assert not await has_work(network.database, network.services)
        assert await contents(network) == before
        for name in wiring.NAMES:
            await network.sql(f"UPDATE {name}.inbox SET handled_at = handled_at - interval '31 days'")


async def test_a_preview_is_gone_after_30_days_and_a_run_of_that_age_is_not(network):
    await network.load(contracts=map(contract, "ab"), readings=year_of("a"))
    old, new = closing(preview=True), closing(preview=True, issued_on="2026-01-14")
    await network.publish("period.closed", old.encode())
    await network.settle()
    await network.close()
    await network.sql("UPDATE billing.closings SET noted_at = noted_at - interval '31 days'")
    await network.publish("period.closed", new.encode())
    await network.settle()
    of_old = "SELECT count(*) FROM billing.{} WHERE closing_id = '" + str(old.event_id) + "'"

    assert await pruning.prune(network.database, network.services) == 2 + 1 + 1  # settlements, a draft, its sums

    for table in ("settlements", "drafts", "previewed_bills"):
        assert await network.sql(of_old.format(table)) == [(0,)]
    async with network.database.work("billing") as work:
        assert await previews.find(work, old.event_id) is None
        assert len((await previews.find(work, new.event_id)).held) == 1
    assert (len(await network.bills()), set(await network.held())) == (1, {"b"})


async def test_what_has_run_out_in_access_is_pruned_by_customers_alone(network):
    for name, sign in (("old", "-"), ("new", "+")):
        moment = f"now() {sign} interval '1 minute'"
        for row in (
            f"tokens (token_hash, purpose, contract_id, expires_at) VALUES ('{name}', 'session', 'a', {moment})",
            f"login_links (token_hash, contract_id, expires_at) VALUES ('{name}', 'a', {moment})",
            f"attempts (subject_hash, count, since) VALUES ('{name}', 5, {moment} - interval '15 minutes')",
            "replies (who, key, request_hash, status, body, replied_at) "
            f"VALUES ('{name}', 'k', 'h', 200, '', {moment} - interval '7 days')",
        ):
            await network.sql(f"INSERT INTO access.{row}")

    assert await pruning.prune(network.database, wiring.services("billing", "notifications")) == 0
    assert await pruning.prune(network.database, wiring.services("customers")) == 4

    keys = {"tokens": "token_hash", "login_links": "token_hash", "attempts": "subject_hash", "replies": "who"}
    for table, key in keys.items():
        assert await network.sql(f"SELECT {key} FROM access.{table}") == [("new",)]
