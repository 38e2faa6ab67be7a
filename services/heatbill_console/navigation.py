"""The console's menu, and the handbook's chapter for each page."""

from typing import NamedTuple

from heatbill_console.language import _


class Item(NamedTuple):
    address: str
    text: str
    also: tuple[str, ...] = ()
    """The beginnings of other addresses that belong to it."""

    @property
    def icon(self) -> str:
        return self.address.strip("/") or "start"


MENU = (
    (Item("/", _("Start"), ("/setup",)),),
    (
        Item("/customers", _("Customers"), ("/customer", "/requests")),
        Item("/contracts", _("Contracts"), ("/contract",)),
        Item("/meters", _("Meters")),
        Item("/prices", _("Prices")),
        Item("/quotes", _("Quotes")),
    ),
    (
        Item("/billing", _("Billing"), ("/run",)),
        Item("/invoices", _("Bills"), ("/bill",)),
        Item("/documents", _("Documents")),
    ),
    (Item("/payments", _("Payments")), Item("/dunning", _("Dunning")), Item("/accounting", _("Accounting"))),
    (
        Item("/upload", _("Upload")),
        Item("/settings", _("Settings")),
        Item("/system", _("System")),
        Item("/handbook", _("Handbook")),
    ),
)

_PAGES_OF_CHAPTER = {
    "erste-rechnung": ("/",),
    "einrichten": ("/setup", "/settings", "/prices/network", "/upload/degree-days"),
    "preise": ("/prices", "/quotes"),
    "kunden-uebernehmen": ("/upload",),
    "zaehlerstaende": ("/meters", "/contract/readings", "/contract/exchange"),
    "abrechnen": ("/bill", "/run", "/invoices", "/documents"),
    "zahlungen": ("/payments", "/dunning", "/contract/account"),
    "das-jahr": ("/customer", "/contract", "/requests"),
    "jahresabschluss": ("/accounting",),
    "datenschutz": ("/customers/privacy", "/customer/privacy"),
    "starten-und-sichern": ("/system", "/login", "/password", "/second-factor"),
    "begriffe": (),
}
CHAPTERS = tuple(_PAGES_OF_CHAPTER)


def item_for(path: str) -> Item | None:
    starts = {start: item for group in MENU for item in group for start in (item.address, *item.also)}
    start = _longest_start(path, list(starts))
    return starts[start] if start != "/" or path == "/" else None


def chapter_for(path: str) -> str:
    starts = {start: chapter for chapter, own in _PAGES_OF_CHAPTER.items() for start in own}
    return starts[_longest_start(path, list(starts))]


def _longest_start(path: str, starts: list[str]) -> str:
    return max(filter(path.startswith, starts), key=len, default="/")
