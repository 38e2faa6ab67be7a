"""The export for a collection agency or a lawyer: one row for each claim, with its debtor."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from heatbill_console.language import PageLanguage, _
from heatbill_console.spreadsheets import Cell

TITLES = (
    *(_("Customer"), _("Name"), _("Street"), _("Postcode"), _("City"), _("Country"), _("E-mail"), _("Kind")),
    *(_("Contract"), _("Item"), _("Due on"), _("Principal"), _("Interest"), _("Fees"), _("Open amount")),
    *(_("Interest through"), _("Reminded on")),
)


def rows(case: Any, language: PageLanguage) -> Iterator[list[Cell]]:
    """`case` is as the API gives it."""
    debtor = case["debtor"]
    address = [debtor[name] for name in ("name", "street", "postcode", "city", "country", "email")]
    kind = language.say(_("private") if debtor["consumer"] else _("business"))
    for item in case["items"]:
        amounts = [Decimal(item[name]) for name in ("principal", "interest", "fees")]
        claim = [item["contract_id"], f"{language.term(item['kind'], 'item')} {item['item']}", item["due_on"]]
        days = [case["interest_through"], " ".join(case["reminded_on"])]
        yield [case["customer_id"], *address, kind, *claim, *amounts, sum(amounts), *days]
