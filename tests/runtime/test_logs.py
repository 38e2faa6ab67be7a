"""Real failures, with a customer's data in them, and what the log says."""

import json
import logging

import pytest

from heatbill_billing import invoice
from heatbill_contracts import PaymentReceived
from heatbill_contracts.problems import Refusal
from heatbill_runtime import logs
from heatbill_runtime.consumer import Consumer
from heatbill_runtime.service import Subscription
from tests.network import closing
from tests.samples import contract, year_of

NAME, IBAN, MAIL, AMOUNT = "Erika Mustermann", "DE89370400440532013000", "erika@example.org", "4711.23"
PAYMENT = PaymentReceived(payment_id="p", paid_on="2025-08-01", amount=AMOUNT, payer=NAME, iban=IBAN, reference=MAIL)


@pytest.fixture
def lines(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "heatbill")
    monkeypatch.setattr(caplog.handler, "formatter", logs.Formatter(as_json=True))  # all tests share the handler

    def read():
        for secret in ("Erika", "Musterkunde", "Beispielweg", IBAN, MAIL, AMOUNT):
            assert secret not in caplog.text
        return [json.loads(line) for line in caplog.text.splitlines()]

    return read


async def refusing(work, events):
    raise Refusal(f"{events[0].payer} has paid {events[0].amount}")


async def looking_up(work, events):
    return {}[events[0].payer]


async def validating(work, events):
    PaymentReceived(paid_on=events[0].payer, **{events[0].payer: events[0].amount})


async def casting(work, events):
    await work.sql("SELECT CAST(CAST(:payer AS text) AS integer)", payer=events[0].payer)


async def binding(work, events):
    await work.sql("SELECT CAST(:payer AS integer)", payer=events[0].payer)


@pytest.mark.parametrize("handle", [refusing, looking_up, validating, casting, binding])
@pytest.mark.parametrize("shortcut", [False, True])
async def test_a_failing_handler_logs_no_value(network, lines, handle, shortcut):
    async def quick(work, messages):
        await handle(work, [PAYMENT])

    subscription = Subscription(PaymentReceived, handle, shortcut=quick if shortcut else None)
    await Consumer(network.database, "receivables", subscription).consume([PAYMENT.encode()])

    assert [each["level"] for each in lines()[shortcut:]] == ["WARNING", "WARNING", "ERROR"]
    assert {each["correlation_id"] for each in lines()[shortcut:]} == {str(PAYMENT.event_id)}
    assert len(await network.dead_letters()) == 1


async def test_an_invalid_message_logs_no_value(network, lines):
    await network.publish("payment.received", json.dumps({"amount": NAME, "iban": IBAN + "0", MAIL: 1}).encode())
    assert "dead letter" in lines()[0]["message"]


async def test_a_run_has_one_id_in_every_service_and_its_traceback_has_no_value(network, lines, monkeypatch):
    def compute(number, inputs, prices):
        try:
            int(inputs.contract.name)
        except ValueError as error:
            raise ExceptionGroup(inputs.contract.street, [error]) from None

    monkeypatch.setattr(invoice, "compute", compute)
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.publish("period.closed", (event := closing()).encode())
    await network.settle()

    of_run = [each for each in lines() if each["correlation_id"] == str(event.event_id)]
    services = {each["message"].partition(".")[0] for each in of_run}
    assert services >= {"customers", "tariffs", "metering", "receivables", "billing"}
    [trace] = [each["traceback"] for each in of_run if "traceback" in each]
    assert "caused by ValueError at runtime/test_logs.py" in trace


def test_other_libraries_and_a_servers_replies_quote_no_one(lines):
    logging.getLogger("asyncio").error(f"Task exception was never retrieved\nfuture: {NAME}")
    logging.getLogger("mt940").warning("cannot read %r", NAME)
    logs.log.warning("the mail server answered 451 <%s> for %s", MAIL, IBAN)
    assert [each["message"] for each in lines()] == [
        "Task exception was never retrieved",
        "cannot read %r",
        "the mail server answered 451 <***> for ***",
    ]
