"""The handbook names only pages and buttons that there are."""

import re
from importlib.resources import files

import pytest

from heatbill_console import navigation
from heatbill_language import catalogue
from tests.console.visitors import routes

TEXTS = {
    name: (files("heatbill_console") / "handbook" / f"{name}.md").read_text("utf-8") for name in navigation.CHAPTERS
}
CLICKED = re.compile(r"[Kk]licken Sie[^.*]* auf\s+\*\*([^*]+)\*\*")


@pytest.mark.parametrize("chapter", TEXTS)
def test_each_link_leads_to_a_page(chapter):
    pages = {*routes("GET"), *(f"/handbook/{name}" for name in TEXTS)}
    assert set(re.findall(r"\]\((/[^)?#]*)", TEXTS[chapter])) - pages == set()


@pytest.mark.parametrize("chapter", TEXTS)
def test_whatever_is_to_be_clicked_is_worded_so_on_a_page(chapter):
    german = catalogue.translations("de")
    words = {*german.texts.values(), *(word for group in german.terms.values() for word in group.values()), "PDF"}
    assert {" ".join(name.split()).removeprefix("+ ") for name in CLICKED.findall(TEXTS[chapter])} - words == set()


async def test_it_needs_no_login_and_each_page_leads_to_its_chapter(site, clerk):
    assert "Die sechs Schritte" in (await (await site.stranger()).open("/handbook")).text
    helps = [
        (await clerk.open(path)).html.xpath("//a[text()='Help']/@href") for path in ("/billing", "/prices/network")
    ]
    assert helps == [["/handbook/abrechnen"], ["/handbook/einrichten"]]
