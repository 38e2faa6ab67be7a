"""The lists of customers and of contracts. The search at the top of every page leads to the latter."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console import entries, lists
from heatbill_console.addresses import part
from heatbill_console.backend import unless_down
from heatbill_console.language import PageLanguage, _, names_in
from heatbill_console.lists import Column, Row, Sort
from heatbill_console.pages import contracts
from heatbill_console.spreadsheets import Cell, amount, day
from heatbill_console.visit import Member, Visit, clock

_LONGEST_NUMBER = 64

router = APIRouter()


def _exported_customer(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Customer number"): row["customer_id"],
        _("Name"): row["name"],
        **_address(row),
        _("Country"): language.country(row["country"]),
        _("E-mail"): row["email"],
        _("Contracts"): " ".join(row["contract_ids"]),
        _("Overdue amount"): amount(row["overdue"]),
        _("Balance"): amount(row["balance"]),
    }


def _exported_contract(row: Row, language: PageLanguage) -> dict[str, Cell]:
    return {
        _("Contract"): row["contract_id"],
        _("Customer number"): row["customer_id"] or row["contract_id"],
        _("Name"): row["name"],
        **_address(row["house"]),
        _("Meters"): " ".join(row["meter_ids"]),
        _("Price sheet"): row["sheet_name"],
        _("Supplied since"): day(row["starts_on"], language),
        _("Supplied until"): day(row["ends_on"], language),
        _("kW"): row["kw"],
        _("Overdue amount"): amount(row["overdue"]),
        _("Balance"): amount(row["balance"]),
    }


def _address(row: Row) -> dict[str, Cell]:
    return {_("Street"): row["street"], _("Postcode"): row["postcode"], _("Town"): row["city"]}


async def _complete_contracts(visit: Visit, rows: Sequence[Row]) -> None:
    """The terms are today's. A contract that has ended adds nothing to the connected load."""
    await lists.add_balances(visit, rows, "contract-balances", "contract_id")
    sheet_names, today = await contracts.sheet_names(visit), clock()
    for row in rows:
        terms = entries.terms_of(row).on(today)
        row["has_ended"] = bool(row["ends_on"]) and row["ends_on"] < today.isoformat()
        row["kw"] = Decimal(0) if row["has_ended"] else terms.capacity_kw
        row["sheet_name"] = sheet_names.get(terms.price_sheet, terms.price_sheet)
        row["house"] = contracts.house_of(row)
        row["meter_ids"] = [meter["meter_id"] for meter in row["meters"] if not meter["removed_on"]]


_BALANCE = Column("balance", _("Balance"), "euro", "console")
_CUSTOMERS = lists.Table(
    _("customers"),
    "customers",
    "customer-list",
    (
        Column("customer_id", _("Number")),
        Column("name", _("Name")),
        Column("street", _("Address"), is_minor=True),
        Column("contract_ids", _("Contracts"), sorted_by=None, is_minor=True),
        Column("added_at", _("Added on"), "day", is_minor=True),
        _BALANCE,
    ),
    Sort("added_at", True),
    _exported_customer,
    partial(lists.add_balances, path="customer-balances", key="customer_id"),
)
_CONTRACTS = lists.Table(
    _("contracts"),
    "customers",
    "contract-list",
    (
        Column("contract_id", _("Contract")),
        Column("name", _("Name")),
        Column("street", _("Supplied house"), is_minor=True),
        Column("starts_on", _("Supplied since"), "day", is_minor=True),
        Column("kw", _("kW"), "number", "console", is_minor=True),
        _BALANCE,
    ),
    Sort("starts_on", True),
    _exported_contract,
    _complete_contracts,
)


@router.get("/customers")
async def list_customers(visit: Member) -> Response:
    filters = {"q": lists.words(visit), "only": _supply(visit), "day": clock()}
    return await lists.show(visit, "customers", _CUSTOMERS, filters)


@router.get("/contracts")
async def list_contracts(visit: Member) -> Response:
    query = lists.words(visit, "q")
    filters = {"q": query, "only": _supply(visit), "day": clock()}
    return await lists.show(visit, "contracts", _CONTRACTS, filters, bill=await _bill_numbered(visit, query))


def _supply(visit: Visit) -> str:
    return lists.choice(visit, "only", names_in("supply"), "all")


async def _bill_numbered(visit: Visit, number: str) -> Row | None:
    if not 0 < len(number) <= _LONGEST_NUMBER:
        return None
    issued = await unless_down(visit.find("billing", f"numbers/{part(number)}"))
    found = issued and await visit.get("billing", "invoice-list", number=issued["number"])
    return found["items"][0] if found else None
