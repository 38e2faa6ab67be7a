"""What holds for all pages and all forms."""

import csv
import io
import re

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_console import app, guard, spreadsheets
from heatbill_console.addresses import link
from heatbill_console.backend import Backend
from heatbill_console.forms import Form
from heatbill_console.language import PageLanguage
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, field
from heatbill_runtime.web.app import create_app
from tests.console.german_watch import GermanWatch, english_vocabulary, words_in
from tests.console.visitors import FIRST_BILL, PASSWORD, RUN, Page, routes, stored
from tests.delivery.post import deliver
from tests.receivables.bank_files import camt
from tests.samples import CASES, HEADERS, contract, year_of

OPEN_TO_ALL = {
    "/logo",
    "/login",
    "/welcome",
    "/language",
    "/portal/login",
    "/portal/enter",
    "/handbook",
    "/handbook/{name}",
}
OF_CONTRACT = [path for path in routes("GET") if re.match(r"/contract\b", path)]
GARBAGE = ["\x00", "../..", "-1", "9" * 30, "0001-01", "9999-12-31", "<b>ü%{x}'\"", "." * 25_000]
NAMES_IN_THE_DATA = {"gas", "admin", "plain", "heat", "english"}
QUERY_NAMES = (
    "id number q after held corrections year meter month kind state status only since series from on kw dn "
    "contract_id price_sheet calculate through first_day last_day issued_on who form token next back count.x with.x "
    "words sort"
)


@pytest.mark.parametrize("language", ["de", "en"])
async def test_no_page_fails_on_an_empty_installation_or_on_garbage(site, admin, language):
    admin.client.headers["Accept-Language"] = language
    queries = [{}, *(dict.fromkeys(QUERY_NAMES.split(), each) for each in GARBAGE[:-1]), {"id": GARBAGE[-1]}]
    failed = [
        (path, str(query.get("id"))[:20])
        for path in routes("GET")
        for query in queries
        if (await admin.client.get(path, params=query, follow_redirects=False)).status_code >= 500
    ]
    assert failed == []


async def test_no_page_fails_on_garbage_beside_values_that_are_right(billed, site, admin):
    customer = await site.customer("a")
    cases = [
        (admin, "/contract?id=a", "year"),
        (admin, "/contract/readings?id=a", "meter after"),
        (admin, "/contract/bills?id=a", "after"),
        (admin, "/contract/history?id=a", "after"),
        (admin, "/contract/interim?id=a", "through"),
        (admin, RUN, "after held"),
        (admin, "/prices/sheet?id=plain", "from"),
        (admin, "/quotes?calculate=yes&kw=15", "on kw soil_m dn count.x contract_id supplied_on"),
        (admin, "/documents?kind=invoice", "after contract_id"),
        (admin, "/meters?kind=errors", "since"),
        (customer, "/portal?", "year"),
        (customer, "/portal/document?", "id"),
        (customer, "/portal/readings?", "id"),
    ]
    failed = [
        (address, name, value[:20])
        for visitor, address, names in cases
        for name in names.split()
        for value in GARBAGE
        if (await visitor.client.get(httpx.URL(address).copy_set_param(name, value))).status_code >= 500
    ]
    assert failed == []


async def test_no_form_fails_when_its_fields_are_missing(billed, admin):
    csrf = (await admin.open("/")).values("/logout")["csrf"]
    for path in set(routes("POST")) - {"/logout"}:
        assert (await admin.client.post(path, data={"csrf": csrf})).status_code < 500, path


@pytest.mark.parametrize("contract_id", ["2025/17", "..", "a?b#c", "50%2F+ü &"])
async def test_any_id_and_any_name_stay_text_and_work(supplied, site, clerk, contract_id):
    name = "<script>alert(1)</script>{x}"
    await supplied.load(contracts=[contract(contract_id).replace("Musterkunde", name)], readings=year_of(contract_id))
    await supplied.close()
    await clerk.submit(link("/contract/edit", id=contract_id), "/contract/save", {"city": "Anderswo"})
    account = link("/contract/account", id=contract_id)
    page = await clerk.mends(account, "/account/payment", {"amount": "24.35"}, wrong={"amount": name})
    assert "Open amount 1,600.00 €" in page.text

    shown = [await clerk.open(path, id=contract_id) for path in OF_CONTRACT]
    shown += [await clerk.open(path) for path in ("/", "/contracts", RUN, "/system", "/dunning?only=all")]
    shown += [await clerk.open(shown[-4].link(contract_id)), await (await site.customer(contract_id)).open("/portal")]
    assert all(name in page.text for page in shown[-2:])
    assert "Anderswo" in shown[-2].text
    assert "Musterstadt" in shown[-1].text, "the portal names the supplied house, which has not moved"
    assert all(page.html.xpath("//script/@src | //script/text()") == ["/static/pages.js"] for page in shown)


async def test_a_form_without_its_token_or_from_another_site_changes_nothing(billed, site, admin):
    customer, other = await site.customer("a"), await site.stranger()
    foreign = (await other.open("/login")).values("/login")["csrf"]
    payment = (await admin.open("/contract/account", id="a")).values("/account/payment", {"amount": "5"})
    own = {admin: payment.pop("csrf"), customer: (await customer.open("/portal")).values("/portal/logout")["csrf"]}
    before = await stored(billed)
    for path in routes("POST"):
        visitor = customer if path.startswith("/portal") else admin
        for token, sent_from in (
            ({}, "same-origin"),
            ({"csrf": foreign}, "same-origin"),
            ({"csrf": own[visitor]}, "cross-site"),
            ({"csrf": own[visitor]}, "same-site"),
        ):
            reply = await visitor.client.post(path, data=payment | token, headers={"Sec-Fetch-Site": sent_from})
            assert reply.status_code == 403, (path, token, sent_from)
    assert await stored(billed) == before


async def test_every_page_and_form_needs_its_own_kind_of_login(supplied, site, admin):
    stranger, customer = await site.stranger(), await site.customer("a")
    customer.client.cookies["console"] = customer.client.cookies["portal"]
    admin.client.cookies["portal"] = admin.client.cookies["console"]
    for method in ("GET", "POST"):
        for path in set(routes(method)) - OPEN_TO_ALL:
            outsider, login = (admin, "/portal/login") if path.startswith("/portal") else (customer, "/login")
            for visitor in (stranger, outsider):
                reply = await visitor.client.request(method, path, follow_redirects=False)
                assert (reply.status_code, reply.headers["location"].partition("?")[0]) == (303, login), path


async def test_a_login_leads_to_the_page_that_was_asked_for(site, clerk):
    visitor = await site.stranger()
    page = await visitor.open("/contracts", q="Weg 1/ü")
    page = await visitor.submit(page, "/login", {"name": "clerk", "password": PASSWORD})
    assert (page.path, page.reply.url.params["q"]) == ("/contracts", "Weg 1/ü")


async def test_next_and_back_never_leave_the_site(supplied, site, clerk):
    visitor, stay = await site.stranger(), {"follow_redirects": False}
    ending = (await clerk.open("/contract/history", id="a")).values("/contract/end-sessions")
    for away in ("//other.invalid", "https://other.invalid", "/\\other.invalid", "/\t/other.invalid", "/a\r\nX: y"):
        login = (await visitor.open("/login", next=away)).values("/login", {"name": "clerk", "password": PASSWORD})
        replies = [
            await visitor.client.post("/login", data=login, **stay),
            await visitor.client.get(link("/language", code="en", back=away), **stay),
            await clerk.client.post("/contract/end-sessions", data=ending | {"back": away}, **stay),
        ]
        assert [reply.headers["location"] for reply in replies] == ["/"] * 3


async def test_every_reply_has_the_security_headers(billed, site, admin, monkeypatch):
    stranger = await site.stranger()
    replies = [await admin.client.get(path) for path in ("/", "/static/style.css", "/static/none", "/none", "/bill")]
    replies += [
        await admin.client.get(RUN.replace("/run", "/run/bills")),
        await admin.client.post("/account/payment", data={"back": "/contracts"}),
        await admin.client.put("/"),
        await stranger.client.get("/", follow_redirects=False),
        await stranger.client.post("/login", data={"name": "x" * guard.MAX_FORM_BYTES}),
    ]
    monkeypatch.setattr("heatbill_console.pages.directories.clock", lambda: 1 / 0)
    replies.append(await admin.client.get("/contracts"))
    assert [reply.status_code for reply in replies] == [200, 200, 404, 404, 422, 200, 403, 405, 303, 413, 500]
    assert "ZeroDivisionError" not in replies[-1].text
    for reply in replies:
        assert "default-src 'none'" in reply.headers["content-security-policy"]
        assert "frame-ancestors 'none'" in reply.headers["content-security-policy"]
        assert reply.headers["x-content-type-options"] == "nosniff"
        assert reply.headers["cache-control"] == ("no-cache" if "/static/" in reply.url.path else "no-store")
        kept = [each for each in reply.headers.get_list("set-cookie") if "Max-Age=0" not in each]
        assert all("HttpOnly" in each and "SameSite=lax" in each for each in kept)


async def test_read_only_sees_no_forms_and_is_refused_a_clerks(billed, site, clerk):
    reader = await site.member("read-only")
    query = {"id": "a", "number": FIRST_BILL, "first_day": "2025-01-01", "last_day": "2025-12-31"}
    addresses = [link(path, **query) for path in set(routes("GET")) - OPEN_TO_ALL if not path.startswith("/portal")]
    addresses += ["/prices/sheet?id=plain", "/prices/adjustment?id=pullach"]
    own = {"/logout", "/password", "/second-factor/begin"}
    before, csrf, tried = await stored(billed), (await reader.open("/")).values("/logout")["csrf"], set()
    for address in addresses:
        if "html" not in (reply := await reader.client.get(address)).headers["content-type"]:
            continue
        assert Page(reply).actions <= own, address
        page = Page(await clerk.client.get(address))
        for action in page.actions - own - tried:
            tried.add(action)
            empty = page.form(action).xpath(".//input[@required and @value='']")
            typed = {each.name: "2026-01-10" if each.type == "date" else "1" for each in empty}
            values, files = page.values(action, typed) | {"csrf": csrf}, {"file": ("a.csv", b"a")}
            sent = await reader.client.post(action, data=values, files=files)
            assert sent.status_code == 403, action
    assert {"/contract/save", "/account/payment", "/bill/reverse", "/billing/preview"} <= tried
    assert await stored(billed) == before
    assert "8,824.50 €" in (await reader.open("/quotes?price_sheet=pullach&on=2021-03-01&kw=15&calculate=yes")).text


@pytest.mark.parametrize(("language", "delimiter", "gross"), [("en", ",", "1624.35"), ("de", ";", "1624,35")])
async def test_an_exported_list_holds_no_formula(supplied, clerk, language, delimiter, gross):
    rows = [HEADERS["contracts"], contract("a").replace("Musterkunde", "=1+1")]
    await clerk.upload("contracts", "contracts.csv", "\n".join(rows).encode())
    await supplied.close()
    await supplied.settle()
    clerk.client.headers["Accept-Language"] = language
    for address in (RUN.replace("/run", "/run/bills"), "/dunning/accounts?only=all"):
        file = io.StringIO((await clerk.download(address)).decode("utf-8-sig"))
        [_, row] = csv.reader(file, delimiter=delimiter)
        assert {"'=1+1", gross} <= set(row)


@given(st.text("=+-@＝,;\t\r\n \"'a1") | st.text())  # noqa: RUF001
def test_no_text_becomes_a_formula_wherever_a_spreadsheet_splits_it(text):
    cell = spreadsheets.cell(text, PageLanguage("de"))
    assert not any(re.match(r'[\s"]*[=+\-@＝]', piece) for piece in re.split(r"[,;\t\r\n]", cell))  # noqa: RUF001
    assert cell.replace("'", "") == text.replace("'", "")


@pytest.mark.parametrize(
    ("typed", "in_german", "in_english"),
    [
        (" 1234 ", "1234", "1234"),
        ("0", "0", "0"),
        ("12,5", "12.5", "12.5"),
        ("12.5", "12.5", "12.5"),
        ("1.234,56", "1234.56", "1234.56"),
        ("1,234.56", "1234.56", "1234.56"),
        ("1.234.567", "1234567", "1234567"),
        ("1,234", "1.234", None),
        ("1.234", None, "1.234"),
        ("-1,234", "-1.234", None),
        ("−0,88", "-0.88", "-0.88"),
        ("1,2,3", None, None),
        ("NaN", None, None),
        ("0." + "0" * 40 + " or so", None, None),
    ],
)
def test_a_number_is_read_as_it_was_meant_or_refused(typed, in_german, in_english):
    for language, meant in (("de", in_german), ("en", in_english)):
        form = Form({"amount": typed}, language)
        if meant:
            assert form.number("amount") == meant
        else:
            with pytest.raises(Refusal):
                form.number("amount")


async def test_the_start_page_shows_the_rest_when_one_service_is_down(supplied, site):
    class AllButMetering(httpx.ASGITransport):
        async def handle_async_request(self, request):
            if request.url.host == "metering":
                raise httpx.ConnectError("down")
            return await super().handle_async_request(request)

    await supplied.load(contracts=[contract("unread")])
    await supplied.close()
    await supplied.publish("payment.received", b"no event")
    client = httpx.AsyncClient(transport=AllButMetering(create_app(supplied.database, supplied.services)))
    backend = Backend(client, Backend.at("http://{service}").urls)
    site.app = app.create_console(backend, app.Site("Musterwärme", False, "http://test"))
    clerk = await site.member("clerk")
    page = await clerk.open("/")
    assert "Missing readings This service does not answer." in page.text
    assert "1 Held bills unread" in page.text
    for each in (page, await clerk.open("/system/dead-letters")):
        assert "Payment received" in each.text
    assert "the metering service does not answer" in (await clerk.open("/meters", status=503)).problems


async def test_the_start_page_shows_the_rest_when_one_service_fails_in_this_process(supplied, clerk, caplog):
    await supplied.sql("ALTER TABLE notifications.messages RENAME TO gone")
    page = await clerk.open("/")
    assert "Failed deliveries This service does not answer." in page.text
    assert "Missing readings" in page.text
    assert "messages" in caplog.text


@pytest.fixture
async def busy(supplied, site, admin):
    """Something on every list, and all that the users have named in German."""
    await supplied.load(contracts=[contract("ohne")], readings=["m-fremd,2025-12-31,7,kWh"])
    await supplied.close()
    await supplied.publish("payment.received", b"{}")
    admin.client.headers["Accept-Language"] = "de"
    await admin.upload("bank", "januar.xml", camt([{"day": "2026-01-13", "amount": "9.00", "name": "Wer"}]))
    await admin.upload("indices", "alle.csv", (CASES / "indices" / "pullach.csv").read_bytes())
    await admin.submit("/dunning", "/dunning/close-days", {"until": "2026-04-01"})
    await admin.submit("/system/keys", "/system/create-key", {"name": "kopfstelle"})
    await deliver(supplied)


async def test_no_english_reaches_a_german_page_or_a_refused_form(busy, site, admin, german_watch):
    german_watch.pages.clear()
    quote = "/quotes?price_sheet=pullach&on=2021-03-01&kw=15&calculate=yes"
    for visitor, starts in ((await site.customer("a"), ["/portal"]), (admin, ["/", quote])):
        for action, page in (await crawl(visitor, starts)).items():
            for wrong in ("", "-1", "x y"):
                await visitor.client.post(action, data=page.values(action, dict.fromkeys(page.typed_in(action), wrong)))

    shown = {(template, text) for template, texts in german_watch.pages for text in texts}
    assert {"start", "bill", "run", "portal/house", "system/dead-letters"} <= {template for template, _ in shown}
    english = english_vocabulary() - NAMES_IN_THE_DATA
    found = [f"{template}: {word} in {text!r}" for template, text in shown for word in words_in(text) & english]
    assert not found, "\n".join(sorted(found))


async def crawl(visitor, addresses):
    """Follows each kind of link once. Returns a page for each form that has something to type in."""
    visitor.client.headers["Accept-Language"] = "de"
    seen, forms = set(), {}
    while addresses:
        url = httpx.URL(addresses.pop())
        kind = (url.path, *(pair for pair in url.params.items() if pair[0] not in ("year", "month", "q", "sort")))
        if kind in seen or url.path == "/language":
            continue
        seen.add(kind)
        reply = await visitor.client.get(url)
        if "html" in reply.headers["content-type"]:
            page = Page(reply)
            addresses += [address for address in page.html.xpath("//a/@href") if address.startswith("/")]
            forms |= {action: page for action in page.actions if page.typed_in(action)}
    return forms


@pytest.mark.parametrize(
    "text", ["meter 7 has no register", "Zeile 3, capacity_kw: fehlt", "missing_register", "mit --release freigeben"]
)
def test_the_watch_notices_english_keys_and_advice_for_a_terminal(text):
    watch = GermanWatch()
    watch.look_over("page", f"<p>{text}</p><p>eva_alt@example.org, meine_daten.csv</p><code>{text}</code>")
    assert watch.faults == {f"page shows {text!r}"}


def test_the_watch_notices_a_message_without_a_code_and_a_value_without_a_word(monkeypatch):
    watch, german = GermanWatch(), PageLanguage("de")
    watch.install(monkeypatch)
    german.message("meter broken")
    german.message(Code("unheard_of", "odd")())
    german.message(field("capacity_mw"))
    assert watch.faults == {
        "'meter broken' has no code",
        "the code unheard_of has no German",
        "field.capacity_mw has no term",
    }
