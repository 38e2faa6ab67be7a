"""A person at the pages in Chromium."""

import re
import shutil
from contextlib import contextmanager

import pytest
from anyio.from_thread import start_blocking_portal
from playwright.sync_api import expect, sync_playwright

from tests.command import wait_for
from tests.delivery.post import mail_server, text_of

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
DESK = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
PATIENCE_MS = 30_000


@pytest.fixture
def chromium():
    if not (path := shutil.which("chromium")):
        pytest.skip("THE PAGES ARE NOT TESTED IN A BROWSER: there is no `chromium` on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def inbox(certificate):
    with start_blocking_portal() as thread, thread.wrap_async_context_manager(mail_server(certificate)) as opened:
        yield opened


@contextmanager
def window(chromium, url, screen, locale="en-GB"):
    """A page that may break no policy, raise no error and ask no other host."""
    faults = []

    def elsewhere(route):
        faults.append(f"a request to {route.request.url}")
        route.abort()

    def logged(message):
        is_refused_form = "status of 422" in message.text
        if message.type == "error" and not is_refused_form:
            faults.append(f"{message.text} at {message.location['url']}")

    with chromium.new_context(base_url=url, locale=locale, **screen) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route(re.compile(f"^(?!{re.escape(url)}/)"), elsewhere)
        context.add_init_script(
            "addEventListener('securitypolicyviolation', (e) => console.error(e.violatedDirective))"
        )
        page = context.new_page()
        page.on("console", logged)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda question: question.accept())
        yield page
    assert faults == []


def printed_link(process):
    """The server's address, and the link that it prints for its first user."""
    found = next(filter(None, (re.search(r"(http\S+)/welcome\S+", line) for line in process.stdout)))
    return found[1], found[0]


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def follow(within, name):
    within.get_by_role("link", name=name, exact=True).first.click()


def go_to(page, area):
    follow(page.get_by_role("complementary"), area)


def row(page, text):
    return page.get_by_role("row").filter(has_text=text)


def shows(page, *texts):
    for text in texts:
        expect(page.get_by_role("main")).to_contain_text(text, use_inner_text=True)


def assert_fits_a_phone(page):
    screen = page.viewport_size
    page.set_viewport_size(PHONE["viewport"])
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    page.set_viewport_size(screen)


def field(within, label):
    """By the beginning of its label, which goes on with a star or a hint."""
    return within.get_by_label(re.compile(f"^{re.escape(label)}"))


def fill_in(within, fields):
    for label, value in fields.items():
        field(within, label).fill(str(value))


def attach(within, label, name, content):
    field(within, label).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def fill_dialog(within, page, opener, submit, fields):
    press(within, opener)
    dialog = page.get_by_role("dialog")
    fill_in(dialog, fields)
    press(dialog, submit)


def file_behind(page, link):
    with page.expect_download() as download:
        link.click()
    return download.value.path().read_bytes()


def pdf_behind(page, link):
    return " ".join(text_of(file_behind(page, link)))


def mail_to(inbox, address, pattern):
    def found():
        bodies = (mail.get_body(("plain",)).get_content() for mail in inbox.mails if address in mail["To"])
        return next(filter(None, (re.search(pattern, body) for body in bodies)), None)

    return wait_for(found, 60)[0]
