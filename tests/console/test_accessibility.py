"""Every kind of page that the demo's links lead to, in German, in Chromium."""

import re
from itertools import takewhile
from urllib.parse import parse_qsl, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.command import serving
from tests.console.browser import DESK, PHONE, press, window

pytestmark = pytest.mark.browser

VIEWS = {"kind", "section", "status", "step"}
"""A query's other names choose among records, and leave the page the same."""
INTERNAL = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-|\b(energy|capacity)\.\d|P\(old\)|Ihrer? IT\b")
LINKS = "links => links.map(link => link.getAttribute('href'))"


def kind_of(address):
    parts = urlsplit(address)
    return parts.path, frozenset(pair for pair in parse_qsl(parts.query) if pair[0] in VIEWS)


def every_kind_of_page(page, first):
    waiting, seen = [first], {kind_of(first), kind_of("/language")}
    while waiting:
        address = waiting.pop()
        headers = page.request.get(address).headers
        if not headers["content-type"].startswith("text/html") or "attachment" in headers.get(
            "content-disposition", ""
        ):
            continue
        assert page.goto(address).ok, address
        yield address
        for link in page.locator("a[href^='/']").evaluate_all(LINKS):
            if kind_of(link) not in seen:
                seen.add(kind_of(link))
                waiting.append(link)


def faults_of(page):
    for violation in Axe().run(page).response["violations"]:
        if violation["impact"] in ("serious", "critical"):
            yield f"{violation['id']}: {violation['nodes'][0]['html']}"
    if found := INTERNAL.search(page.locator("main").inner_text()):
        yield f"it says {found[0]}"
    page.set_viewport_size(PHONE["viewport"])
    if page.evaluate("document.documentElement.scrollWidth") > PHONE["viewport"]["width"]:
        yield "it is wider than a phone"
    page.set_viewport_size(DESK["viewport"])


def log_in_by_keyboard(page, password):
    page.goto("/login")
    page.get_by_label("Benutzername").focus()
    for text, key in (("admin", "Tab"), (password, "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    page.wait_for_url("/")


def assert_works_by_keyboard(page):
    """The first stop leads past the menu. A dialog takes the focus, and Escape gives it back."""
    page.goto("/system/users")
    for key in ("Tab", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("dialog").get_by_label("Benutzername")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Benutzer einladen")).to_be_focused()


def assert_a_phone_has_a_menu(page):
    page.set_viewport_size(PHONE["viewport"])
    payments = page.get_by_role("link", name="Zahlungen", exact=True)
    expect(payments).to_be_hidden()
    press(page, "Menü")
    payments.click()
    page.wait_for_url("/payments")


def test_no_page_has_a_serious_finding_an_internal_name_or_more_width_than_a_phone(chromium):
    with serving("serve", "--demo") as (process, api), window(chromium, str(api.base_url), DESK, "de-DE") as page:
        said = "".join(takewhile(lambda line: "Ctrl-C" not in line, process.stdout))
        log_in_by_keyboard(page, re.search(r"password\s+(\w+)", said)[1])
        faults = {address: list(faults_of(page)) for address in every_kind_of_page(page, "/")}
        assert_works_by_keyboard(page)
        assert_a_phone_has_a_menu(page)
        page.set_viewport_size(DESK["viewport"])
        page.goto(re.search(r"portal: (\S+)", said)[1])
        page.locator("main button").click()
        faults |= {address: list(faults_of(page)) for address in every_kind_of_page(page, "/portal")}

    assert len(faults) > 50
    assert {address: found for address, found in faults.items() if found} == {}
