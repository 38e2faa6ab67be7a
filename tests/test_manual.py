"""The manual's links lead somewhere, and what it lists is complete."""

import re
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

from heatbill_contracts import EVENTS
from tests.samples import ROOT

DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = [*ROOT.glob("*.md"), *DOCS.rglob("*.md")]


def without_code_blocks(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"^#+ (.*)", without_code_blocks(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def local_links(page):
    """The file and the anchor of each link and picture."""
    html = MarkdownIt().render(page.read_text(encoding="utf-8"))
    for address in map(urlsplit, re.findall(r'<(?:a href|img src)="([^"]*)"', html)):
        if not address.scheme:
            target = page.parent / unquote(address.path) if address.path else page
            yield target.resolve(), unquote(address.fragment)


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in local_links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken, "\n".join(broken)


def test_the_index_lists_every_page():
    assert set(DOCS.rglob("*.md")) - {target for target, _ in local_links(INDEX)} == {INDEX}


def test_the_events_page_lists_every_topic():
    rows = re.findall(r"^\|(.*?)\|", without_code_blocks(DOCS / "integrator/events.md").split("\n## ")[0], re.MULTILINE)
    listed = set(re.findall(r"`(.*?)`", "".join(rows)))
    assert listed == {event.model_fields["type"].default for event in EVENTS}
