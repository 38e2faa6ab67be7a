"""The queries behind the lists of customers and of contracts."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import (
    ColumnElement,
    Integer,
    Select,
    String,
    and_,
    cast,
    false,
    func,
    intersect,
    not_,
    or_,
    true,
    union,
)
from sqlmodel import select

from heatbill_contracts.customers import CustomerRecord
from heatbill_customers import words
from heatbill_customers.privacy.repository import is_not_blocked
from heatbill_customers.search import ListedCustomer
from heatbill_customers.tables import CustomerRevision, SearchWord, StoredContract, StoredCustomer
from heatbill_runtime.columns import columns_of, select_all
from heatbill_runtime.web.listing import alphabetical, counting, generated

CustomerSort = Literal["added_at", "customer_id", "name", "street"]
ContractSort = Literal["starts_on", "contract_id", "name", "street"]
Supply = Literal["all", "running", "ended"]

for _name in ("name", "street"):
    generated(StoredCustomer, _name, String, f"CAST(customer AS json) ->> '{_name}'")
# The days stay ISO texts, since PostgreSQL generates no date from a text.
for _name in ("name", "starts_on", "ends_on"):
    generated(StoredContract, _name, String, f"CAST(contract AS json) ->> '{_name}'")
generated(
    StoredContract,
    "street",
    String,
    "coalesce(CAST(contract AS json) ->> 'supply_street', CAST(contract AS json) ->> 'street')",
)

_CUSTOMER, _CONTRACT, _WORD = columns_of(StoredCustomer), columns_of(StoredContract), columns_of(SearchWord)
_REVISION = columns_of(CustomerRevision)
_LAST_LETTER = chr(0x10FFFF)


class CustomerRow(ListedCustomer):
    added_at: datetime = Field(description="When the customer was first recorded.")

    @classmethod
    def of(cls, customer: CustomerRecord, contract_ids: list[str], added_at: datetime) -> "CustomerRow":
        return cls(**dict(customer), contract_ids=contract_ids, added_at=added_at)


def customers(query: str | None, supply: Supply, day: date) -> Select[*tuple[Any, ...]]:
    """A customer is found also by the words of their contracts, and has ended once all of those have."""
    own = select(_CONTRACT.contract_id).where(_CONTRACT.customer_id == _CUSTOMER.customer_id)
    contract_ids = func.array(own.order_by(*counting(_CONTRACT.contract_id)).scalar_subquery())
    first = and_(_REVISION.customer_id == _CUSTOMER.customer_id, _REVISION.revision == 1)
    listed = select_all(_CUSTOMER.customer, contract_ids.label("contract_ids"), _REVISION.recorded_at.label("added_at"))
    listed = listed.outerjoin(CustomerRevision, first).where(_has(supply, own.where(_is_running(day)).exists()))
    listed = listed.where(is_not_blocked(_CUSTOMER.customer_id))
    if query is None:
        return listed
    holders = select(_CONTRACT.customer_id).where(_found_by(query))
    named = select(_CUSTOMER.customer_id).where(_has_words(_CUSTOMER.words, query, "% {}%")).correlate(None)
    return listed.where(_CUSTOMER.customer_id.in_(union(holders, named)))


def contracts(query: str | None, supply: Supply, day: date) -> Select[*tuple[Any, ...]]:
    listed = select_all(_CONTRACT.contract).where(_has(supply, _is_running(day)), is_not_blocked(_CONTRACT.customer_id))
    return listed if query is None else listed.where(_found_by(query))


def customer_order(sort: CustomerSort) -> list[Any]:
    keys = {"added_at": [_REVISION.recorded_at], **_by_text(_CUSTOMER)}
    return [*keys.get(sort, []), *counting(_CUSTOMER.customer_id)]


def contract_order(sort: ContractSort | None, query: str | None) -> list[Any]:
    """Unless a column is chosen, a search puts whole words before those that only start alike."""
    keys = {"starts_on": [_CONTRACT.starts_on], **_by_text(_CONTRACT)}
    best = [_has_words(_CONTRACT.words, query, "% {} %")] if query and words.of_query(query) and not sort else []
    return [*best, *keys.get(sort or "starts_on", []), *counting(_CONTRACT.contract_id)]


def _by_text(columns: Any) -> dict[str, list[Any]]:
    """A street goes by its name and then by the house number, so 9 comes before 10."""
    street, number = func.substring(columns.street, r"^\D*"), func.substring(columns.street, "[0-9]{1,9}")
    return {"name": [alphabetical(columns.name)], "street": [alphabetical(street), cast(number, Integer)]}


def _is_running(day: date) -> ColumnElement[bool]:
    return or_(_CONTRACT.ends_on.is_(None), _CONTRACT.ends_on >= day.isoformat())


def _has(supply: Supply, is_running: ColumnElement[bool]) -> ColumnElement[bool]:
    return {"all": true(), "running": is_running, "ended": not_(is_running)}[supply]


def _found_by(query: str) -> ColumnElement[bool]:
    """The contracts in which each term starts a word. As sets, since `IN` under an `OR` cannot be joined."""
    spellings = [intersect(*map(_with_a_word_starting, terms)) for terms in words.of_query(query)]
    return _CONTRACT.contract_id.in_(union(*spellings)) if spellings else false()


def _with_a_word_starting(term: str) -> Select[*tuple[Any, ...]]:
    return select_all(_WORD.contract_id).where(_WORD.word >= term, _WORD.word < term + _LAST_LETTER)


def _has_words(column: Any, query: str, pattern: str) -> ColumnElement[bool]:
    spaced = " " + column + " "
    spellings = (and_(*(spaced.like(pattern.format(term)) for term in terms)) for terms in words.of_query(query))
    return or_(false(), *spellings)
