"""The rows of one customer: they say each thing once or alike, and give each of the customer's contracts a mandate."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from itertools import product

from heatbill_contracts.customers import Customer
from heatbill_contracts.fields import declared
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.validation import MISSING
from heatbill_customers.merging import CUSTOMER_DISAGREES, MANDATE_DISAGREES
from heatbill_customers.register import DETAILS, NOT_THEIRS
from heatbill_tables import Row

NOT_AMONG_CONTRACTS = Code("not_among_the_contracts", "{contract_id} is not among the contracts")
_NO_CONTRACTS = Code("customer_without_contracts", "{customer_id} is the customer of none of the contracts")
_SECOND_MANDATE = Code("contract_has_mandate", "the contract has a mandate already, in {other}")
_SECOND_FOR_ALL = Code(
    "customer_has_mandate_for_all",
    "the customer has a mandate for all contracts already, in {other}; name the contract",
)
_POSTCODE_LOST_ZERO = Code(
    "postcode_lost_zero",
    "{text:quoted} has only four digits; add the leading zero that a spreadsheet has dropped, or give the country",
)


def check_postcodes(rows: Sequence[Row], stored_country: str | None = None) -> None:
    """Of one customer's rows. Four digits are right in Austria or Switzerland. A supplied house is in Germany."""
    countries = {row.values["country"] for row in rows if "country" in row.values} or {stored_country or "DE"}
    is_german = countries == {"DE"} and not any("country" in row.unreadable for row in rows)
    for row, column in product(rows, ["postcode", "supply_postcode"] if is_german else ["supply_postcode"]):
        if len(text := row.values.get(column, "")) == 4 and text.isdecimal():
            row.complain(column, _POSTCODE_LOST_ZERO(text=text))


def share_details(customer_id: str, rows: Sequence[Row], columns: Container[str]) -> None:
    """Each row gets the details that any of them gives. A column that is empty in all of them clears its field."""
    _mark_borrowed(rows)
    _share(rows, DETAILS, lambda **facts: CUSTOMER_DISAGREES(customer_id=customer_id, **facts))
    for field in declared(Customer):
        # An empty cell is no answer to a question of yes or no, such as that of consent.
        if field.name in DETAILS and field.name in columns and not field.required and field.kind != "yes_no":
            for row in rows:
                row.values.setdefault(field.name, field.default)


def mandate_rows(rows: Iterable[Row], customer_ids: Mapping[str, str]) -> dict[str, Row]:
    """By contract, the row of its mandate. `customer_ids` has the customer of each contract.

    A row without a contract is for all those of its customer that have no row of their own.
    """
    for_one: dict[str, Row] = {}
    for_all: dict[str, Row] = {}
    by_mandate: dict[tuple[str, str], list[Row]] = defaultdict(list)
    holders = set(customer_ids.values())
    for row in rows:
        if not names_someone(row, customer_ids, holders):
            continue
        contract_id, customer_id = row.values.pop("contract_id", None), row.values.pop("customer_id", None)
        first = for_one.setdefault(contract_id, row) if contract_id else for_all.setdefault(customer_id, row)
        if first is not row:
            column, cause = ("contract_id", _SECOND_MANDATE) if contract_id else ("customer_id", _SECOND_FOR_ALL)
            row.complain(column, cause(other=first.where))
        elif mandate_id := row.values.get("mandate_id"):
            by_mandate[customer_id or customer_ids[contract_id], mandate_id].append(row)
    for alike in by_mandate.values():
        _share_mandate(alike)
    return {name: for_all[holder] for name, holder in customer_ids.items() if holder in for_all} | for_one


def _mark_borrowed(rows: Sequence[Row]) -> None:
    """So that a mistake is named in the row that has it, and not in the customer's others, whose cells are empty."""
    if len(rows) == 1:
        return
    filled = [(row.values.keys() | row.unreadable).intersection(DETAILS) for row in rows]
    filled_anywhere = frozenset[str]().union(*filled)
    for row, own in zip(rows, filled, strict=True):
        row.borrowed = filled_anywhere - own


def names_someone(row: Row, customer_ids: Mapping[str, str], holders: Container[str]) -> bool:
    """Complains unless a mandate's row names one of these contracts, or one of their holders."""
    contract_id, customer_id = row.values.get("contract_id"), row.values.get("customer_id")
    if row.unreadable & {"contract_id", "customer_id"}:
        return False
    if contract_id and contract_id not in customer_ids:
        row.complain("contract_id", NOT_AMONG_CONTRACTS(contract_id=contract_id))
    elif contract_id and customer_id not in (None, customer_ids[contract_id]):
        row.complain("customer_id", NOT_THEIRS(contract_id=contract_id, customer_id=customer_id))
    elif not contract_id and not customer_id:
        row.complain("contract_id", MISSING())
    elif not contract_id and customer_id not in holders:
        row.complain("customer_id", _NO_CONTRACTS(customer_id=customer_id))
    else:
        return True
    return False


def _share_mandate(rows: Sequence[Row]) -> None:
    mandate_id = rows[0].values["mandate_id"]
    for row in rows:
        if len(rows) > 1 and "iban" in row.values:  # in groups of four it is the same IBAN
            row.values["iban"] = "".join(row.values["iban"].split()).upper()
    _share(rows, Mandate.model_fields, lambda **facts: MANDATE_DISAGREES(mandate_id=mandate_id, **facts))


def _share(rows: Sequence[Row], names: Iterable[str], disagreement: Callable[..., Message]) -> None:
    if len(rows) == 1:
        return
    for name in names:
        giving = [row for row in rows if name in row.values]
        if not giving:
            continue
        value = giving[0].values[name]
        for row in rows:
            if row.values.setdefault(name, value) != value:
                row.complain(name, disagreement(name=name, other=giving[0].where))
