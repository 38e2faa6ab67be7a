"""The settings' pages. The file fixes the name, the sample mark, the bank and two of accounting's numbers."""

import httpx
import pytest

from heatbill_console.app import create_console
from heatbill_console.backend import Backend
from heatbill_console.pages.setting_forms import SECTIONS
from heatbill_console.site import NameSource, Site
from heatbill_runtime.web.app import create_app
from tests.settings.examples import LETTERHEAD, PASSWORD, svg, utility_of

SAVE = "/settings/save"
without_file = pytest.mark.parametrize("utility_file", [None])


def page_of(section):
    return f"/settings?section={section}"


async def test_saving_a_page_as_it_is_stores_nothing(site, admin):
    for section in SECTIONS:
        await admin.submit(page_of(section), SAVE)
    assert await site.network.count("settings.revisions") == 0


async def test_figures_lists_and_tables_are_typed_in_german(site, admin):
    admin.client.headers["Accept-Language"] = "de"
    typed = {"receivables.consumer_points": "4,5", "receivables.reminder_days.0.value": "10"}
    await admin.submit(page_of("receivables"), SAVE, typed | {"receivables.credit": "refund"})
    await admin.submit(page_of("billing"), SAVE, {"billing.instalments_per_year": "11"})
    row = "accounting.accounts.revenue_by_kind.{}.{}".format
    page = await admin.submit(
        page_of("accounting"), SAVE, {row("new", 0): "meter", row("new", 1): "5,5", row("new", 2): "8200"}
    )

    utility = await utility_of(site.network)
    assert (str(utility.receivables.consumer_points), utility.receivables.reminder_days) == ("4.5", (10, 21, 35))
    assert (utility.receivables.credit, utility.billing.instalments_per_year) == ("refund", 11)
    assert utility.accounting.accounts.revenue_by_kind == {"meter": {5.5: 8200}}
    history = (await admin.open("/settings/history")).text
    assert "Mahnen und Guthaben – Verzugszins für Verbraucher: 4,5" in history
    assert "– Messpreis –" in history

    await admin.submit(page, SAVE, {row(0, column): "" for column in range(3)})
    assert (await utility_of(site.network)).accounting.accounts.revenue_by_kind == {}


async def test_a_refused_form_names_and_marks_each_problem(admin):
    admin.client.headers["Accept-Language"] = "de"
    page = await admin.is_refused(
        page_of("billing"), SAVE, {"billing.days_to_pay": "3", "billing.instalment_day": "31"}
    )
    assert "Abrechnung – Zahlungsfrist (Tage)" in page.problems
    assert page.html.xpath("//*[@aria-invalid]/@name") == ["billing.days_to_pay", "billing.instalment_day"]


async def test_what_the_file_fixes_is_shown_so_and_cannot_be_typed(admin):
    page = await admin.open(page_of("accounting"))
    assert "Consultant number fixed on the server in utility.toml" in page.text
    assert "accounting.consultant_number" not in page.values(SAVE)


async def test_a_form_that_is_out_of_date_undoes_nothing_also_when_sent_again(admin):
    stale = await admin.open(page_of("billing"))
    await admin.submit(page_of("billing"), SAVE, {"billing.days_to_pay": "21"})
    again = await admin.is_refused(stale, SAVE, {"billing.instalment_day": "5"})
    assert "Days to pay" in (await admin.is_refused(again, SAVE)).problems


async def test_a_clerk_sees_the_settings_and_no_form(clerk):
    for section in SECTIONS:
        assert (await clerk.open(page_of(section))).actions == {"/logout"}


@without_file
async def test_the_own_name_ends_the_sample_at_once_and_takes_over_none_of_its_facts(site, admin):
    page = await admin.open(page_of("letterhead"))
    assert "marked as a sample" in page.text
    page = await admin.submit(page, SAVE, {"name": "Dorfwärme eG"})
    assert "Muster" not in page.reply.text
    assert "Still open: Name and address" in page.text

    page = await admin.submit(page, SAVE, {f"letterhead.{name}": value for name, value in LETTERHEAD.items()})
    assert "Name and address" not in page.text
    assert (await utility_of(site.network)).letterhead.vat_id is None


@without_file
async def test_a_console_by_itself_follows_the_name(site):
    api = create_app(site.network.database, site.network.services)
    backend = Backend(httpx.AsyncClient(transport=httpx.ASGITransport(api)), Backend.at("http://{service}").urls)
    site.app = create_console(backend, Site("Old", True, "http://test"), NameSource.service_behind(backend))
    await (await site.member("admin")).submit(page_of("letterhead"), SAVE, {"name": "Dorfwärme eG"})
    assert "Dorfwärme eG" in (await (await site.stranger()).open("/portal/login")).reply.text


async def test_a_logo_is_uploaded_shown_and_removed(admin):
    assert (
        "PNG, JPEG or SVG" in (await admin.send("/settings", "/upload/logo", files={"file": ("a.png", b"a")})).problems
    )
    page = await admin.submit("/settings", "/upload/logo", files={"file": ("a.png", svg())})
    [address] = page.html.xpath("//main//img/@src")
    assert await admin.download(address) == svg()
    assert "No logo is stored" in (await admin.submit(page, "/settings/remove-logo")).text


async def test_the_page_asks_for_the_password_and_never_shows_it(admin):
    page = await admin.submit(page_of("mail"), SAVE, {"mail.host": "mail.example.org", "mail.user": "post"})
    assert "Enter the mail server's password" in page.text
    page = await admin.submit(page, "/settings/mail-password", {"password": PASSWORD})
    assert "Enter the mail server's password" not in page.text
    for shown in (page, await admin.open("/settings/history"), await admin.open("/system")):
        assert PASSWORD not in shown.reply.text
