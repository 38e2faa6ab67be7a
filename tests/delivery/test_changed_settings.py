"""Settings change while documents are on their way."""

from base64 import b64encode

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_notifications.mailing import Mailer
from heatbill_notifications.rendering import render_all
from heatbill_notifications.repository import queue
from heatbill_runtime.settings import Settings
from heatbill_settings import mail
from heatbill_utility import SAMPLE_LETTERHEAD, MailSettings, Utility
from tests.delivery.post import PASSWORD, bill, deliver, mail_server, states, text_of
from tests.documents import landlord


def change(network, **settings):
    network.database.utility = network.database.utility.model_copy(update=settings)


async def first_page(api, message_id):
    return text_of((await api.get(f"/api/document-files/pdf/{message_id}")).content)[0]


async def test_a_bill_keeps_the_settings_of_its_issue_and_a_letter_those_of_its_writing(network, api):
    change(network, name="Erstes Werk")
    await bill(network, a="")
    change(network, name="Zweites Werk")
    await network.publish("debit.announced", landlord.announced(1)[0].encode())
    change(network, name="Drittes Werk")
    await deliver(network)

    assert "Erstes Werk" in await first_page(api, "invoice-2026-0000001")
    assert "Zweites Werk" in await first_page(api, "debit-E1")


async def test_a_letter_that_failed_for_its_settings_takes_the_mended_ones(network, api):
    network.database.utility = Utility(name="Werk")
    await network.publish("debit.announced", landlord.announced(1)[0].encode())
    await deliver(network)
    failed = (await api.get("/api/documents/debit-E1")).json()
    assert (failed["state"], failed["params"]["cause"]["code"]) == ("failed", "setting_must_be_stated")

    change(network, letterhead=SAMPLE_LETTERHEAD)
    await api.post("/api/documents/retry", json={})
    await deliver(network)
    assert SAMPLE_LETTERHEAD.street in await first_page(api, "debit-E1")
    assert (await api.get("/api/documents/debit-E1")).json()["code"] is None


async def test_a_running_mailer_follows_the_stored_server_and_never_repeats_its_password(network, api, certificate):
    async def use(inbox, password=PASSWORD):
        change(network, mail=MailSettings(host="127.0.0.1", port=inbox.port, user="clerk"))
        async with network.database.work("notifications") as work:
            login = mail.Login("127.0.0.1", "clerk")
            await (mail.store_password(work, login, password) if password else mail.forget_password(work))
            await queue.make_due(work)

    settings = Settings(smtp_ca=certificate, send_samples=True, renderers=1)
    mailer = Mailer(network.database, settings)
    await bill(network, a="a@kunde.example")
    await render_all(network.database, settings)
    async with mail_server(certificate) as old, mail_server(certificate) as new:
        await use(old, password=None)
        with pytest.raises(Refusal, match="password has not been entered"):
            await mailer.send_due()

        await use(old)
        encoded = b64encode(f"\0clerk\0{PASSWORD}".encode()).decode()
        old.replies = {"a@kunde.example": f"554 5.7.1 No relay for {PASSWORD} or {encoded}"}
        with pytest.raises(Refusal, match=r"No relay for \*\*\* or \*\*\*$"):
            await mailer.send_due()
        status = await api.get("/api/documents/invoice-2026-0000001")
        assert (status.json()["code"], "s3cret" in status.text) == ("mail_server_answered", False)

        await use(new)
        await mailer.send_due()
    assert (len(old.mails), len(new.mails), await states(network)) == (0, 1, {"a": "sent"})
