"""A run's documents stay in the house until they are released."""

from datetime import date

import pytest

from heatbill_billing import reversals
from heatbill_contracts import EnvelopeClosed
from heatbill_contracts.problems import Refusal
from heatbill_notifications import holding
from heatbill_notifications.repository import holds
from heatbill_utility import SAMPLE_UTILITY
from tests.delivery.post import bill, deliver, states
from tests.documents.landlord import bill_of
from tests.network import YEAR_2025


def set_mail(network, **values):
    mail = SAMPLE_UTILITY.mail.model_copy(update=values)
    network.database.utility = SAMPLE_UTILITY.model_copy(update={"mail": mail})


async def do(network, task, *args):
    async with network.database.work("notifications") as work:
        return await task(work, *args)


async def by_id(network):
    return dict(await network.sql("SELECT message_id, state FROM notifications.messages"))


async def test_a_release_lets_go_what_is_held_by_then_and_not_left_out(network):
    set_mail(network, hold_runs=True)
    await bill(network, a="a@example.org", b="", c="c@example.org")
    await do(network, holding.leave_out, holding.LeaveOut(message_ids=["invoice-2026-0000003"]))
    await deliver(network)
    assert await states(network) == {"a": "held", "b": "held", "c": "left_out"}
    [run] = await do(network, holds.runs)
    assert (run.mails, run.letters, run.left_out) == (1, 1, 1)

    assert await do(network, holding.release, YEAR_2025) == 2
    await bill(network, d="d@example.org")
    await deliver(network)
    assert await states(network) == {"a": "saved", "b": "to_print", "c": "left_out", "d": "held"}

    with pytest.raises(Refusal, match="does not wait to be released"):
        await do(network, holding.leave_out, holding.LeaveOut(message_ids=["invoice-2026-0000001"]))
    await do(network, holding.leave_out, holding.LeaveOut(message_ids=["invoice-2026-0000003"], undo=True))
    assert await do(network, holding.release, YEAR_2025) == 2
    with pytest.raises(Refusal, match="no document of the run"):
        await do(network, holding.release, YEAR_2025)


async def test_a_bill_that_is_reversed_before_it_has_left_stays_and_so_does_its_reversal(network):
    set_mail(network, hold_runs=True, print_without_server=True)
    await bill(network, a="a@example.org")
    order = reversals.ReversalOrder(numbers=["2026-0000001"], issued_on=date(2026, 1, 14), reason="x", rebill=True)
    async with network.database.work("billing") as work:
        await reversals.reverse(work, order)
    await network.settle()

    assert await do(network, holding.release, YEAR_2025) == 1  # before it is rendered
    await deliver(network)
    assert await by_id(network) == {
        "invoice-2026-0000001": "left_out",
        "reversal-2026-0000002": "left_out",
        "invoice-2026-0000003": "to_print",  # there is no mail server
    }


async def test_an_envelope_is_packed_at_its_release_without_what_is_left_out(network):
    set_mail(network, hold_runs=True)
    bills = [bill_of(number, envelope_id="E") for number in (1, 2, 3)]
    await network.publish("invoice.issued", *(issued.encode() for issued in bills))
    closed = EnvelopeClosed(envelope_id="E", customer_id="K1", numbers=[issued.number for issued in bills])
    await network.publish("envelope.closed", closed.encode())
    await deliver(network)
    assert list((await by_id(network)).values()) == ["held"] * 3

    await do(network, holding.leave_out, holding.LeaveOut(message_ids=["invoice-2026-0000002"]))
    await do(network, holding.release, bills[0].period)
    await deliver(network)
    enclosed = await network.sql("SELECT message_id FROM notifications.messages WHERE cover_id IS NOT NULL ORDER BY 1")
    assert enclosed == [("invoice-2026-0000001",), ("invoice-2026-0000003",)]
    assert (await by_id(network))["invoice-2026-0000002"] == "left_out"
