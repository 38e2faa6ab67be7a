"""The guided start, on an installation that has no settings at all."""

import pytest

from tests.console.visitors import FIRST_BILL, plain
from tests.delivery.post import PASSWORD, deliver, mail_server, text_of
from tests.receivables.bank_files import OWN_IBAN
from tests.settings.examples import svg, utility_of

pytestmark = pytest.mark.parametrize("utility_file", [None])

SAVE, PLANT = "/setup/save", "/prices/network/plant"
ADDRESS = {"street": "Heizweg 1", "postcode": "12345", "city": "Au", "phone": "0123 45", "email": "post@au.example"}
UTILITY = {"name": "Dorfwärme Au eG", "billing.state": "HE", "letterhead.tax_number": "12/345/67890"}
UTILITY |= {f"letterhead.{name}": value for name, value in ADDRESS.items()}
WOOD = {"source": "wood_chips", "sold_kwh": "1000000", "connections": "50", "power_kwh": "20000", "fuel_kwh": "1400000"}
YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}


def step(name):
    return f"/setup/step?name={name}"


async def post_as_is(visitor, action, values):
    """For a form that its page may not even offer."""
    csrf = (await visitor.open("/setup")).values("/logout")["csrf"]
    return await visitor.client.post(action, data=values | {"csrf": csrf})


async def test_the_guide_leads_from_nothing_to_a_real_bill(supplied, site, admin):
    page = await admin.open("/setup")
    assert page.link("Restore a backup instead") == "/system/backups"
    assert (await post_as_is(admin, "/billing/start", YEAR)).status_code == 409

    page = await admin.mends(page.link("Begin the set-up"), SAVE, UTILITY, wrong={"letterhead.tax_number": ""})
    links = {"portal.imprint_url": "www.au.example/impressum"}
    page = await admin.submit(page, "/upload/appearance", links, files={"file": ("logo.svg", svg())})
    page = await admin.mends(page, SAVE, {"bank.iban": OWN_IBAN}, wrong={"bank.iban": ""})
    page = await admin.submit(page, "/setup/numbers")
    page = await admin.submit(page, "/setup/no-mail")
    assert page.values(PLANT)["year"] == "2025", "it is January 2026"
    page = await admin.mends(page, PLANT, WOOD, wrong={"fuel_kwh": "1400"})
    page = await admin.submit(page, "/setup/network")
    assert (await post_as_is(admin, "/billing/start", YEAR)).status_code == 409
    assert await supplied.count("billing.invoices") == 0
    declines, _ = page.html.xpath("//input[@name='complaints']/@value")
    page = await admin.submit(page, "/setup/notices", {"complaints": declines})
    assert "The set-up is done" in page.text

    utility = await utility_of(supplied)
    assert utility.guide.open_steps == []
    assert (utility.sample, utility.receivables.approve_reminders, utility.mail.hold_runs) == (False, True, True)
    stranger = await site.stranger()
    assert (await stranger.client.get("/open/utility")).json()["imprint_url"] == "https://www.au.example/impressum"
    assert await stranger.download("/logo") == svg()

    earlier = await post_as_is(admin, "/billing/start", YEAR | {"first_day": "2024-01-01", "last_day": "2024-12-31"})
    assert earlier.text.count("Facts of the year – 2024") == 1
    assert (await post_as_is(admin, "/billing/start", YEAR)).is_success
    await supplied.settle()
    await deliver(supplied)
    pdf = await admin.download((await admin.open("/bill", number=FIRST_BILL)).link("PDF"))
    shown = plain(" ".join(text_of(pdf)))
    assert all(text in shown for text in ("Primärenergiefaktor 0,32", "Holzhackschnitzel", "Verbraucherzentrale"))
    assert "MUSTER" not in shown


async def test_the_mail_step_stays_open_until_a_test_mail_has_left(site, admin, certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    await admin.submit(step("utility"), SAVE, UTILITY)
    async with mail_server(certificate) as inbox:
        server = {"mail.host": "127.0.0.1", "mail.port": str(inbox.port), "mail.user": "clerk"}
        page = await admin.send(step("mail"), "/setup/mail", server | {"password": "wrong"})
        assert "refused the user name or the password" in page.problems
        assert "mail" in (await utility_of(site.network)).guide.open_steps

        page = await admin.submit(page, "/setup/mail", {"password": PASSWORD})
        assert "The test mail is on its way" in page.text
        assert "mail" not in (await utility_of(site.network)).guide.open_steps
        await admin.submit("/settings?section=mail", "/settings/test-mail", {"recipient": "eva@au.example"})
    assert [mail["To"] for mail in inbox.mails] == ["post@au.example", "eva@au.example"]
    assert inbox.mails[0]["Subject"] == "Test-E-Mail von Dorfwärme Au eG"


async def test_a_trial_that_was_asked_for_counts_as_set_up_and_a_clerk_cannot_set_up(admin, clerk):
    assert "Only an admin" in (await clerk.open(step("utility"))).text
    assert (await post_as_is(clerk, SAVE, UTILITY | {"section": "utility"})).status_code == 403
    await admin.submit("/settings?section=letterhead", "/settings/save", {"sample": "True"})
    assert "The set-up is done" in (await clerk.open("/setup")).text
