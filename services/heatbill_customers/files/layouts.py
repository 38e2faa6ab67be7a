"""The tables that make up a contract. Their columns follow from the models' declarations."""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from heatbill_contracts.customers import Change, Contract, ContractQuantity, Meter, OwnPrice
from heatbill_contracts.fields import Declared, declared
from heatbill_contracts.sepa import Mandate
from heatbill_tables import Column

TableName = Literal["contracts", "meters", "changes", "mandates", "own_prices", "quantities"]

MODELS: dict[str, type[BaseModel]] = {
    "contracts": Contract,
    "mandates": Mandate,
    "meters": Meter,
    "changes": Change,
    "own_prices": OwnPrice,
    "quantities": ContractQuantity,
}
ENDS = ("ends_on", "removed_on")


def _column(field: Declared) -> Column:
    entry = field.entry
    kind = field.kind if field.kind in ("number", "day", "yes_no") else "text"
    headers = [entry.header, *entry.also]
    column = Column(field.name, kind, headers, not field.required, entry.marks, yes_is_one=entry.yes_is_one)
    return replace(column, is_an_end=field.name in ENDS)


def _columns(table: str) -> dict[str, Column]:
    return {field.name: _column(field) for field in declared(MODELS[table])}


_OF_CONTRACT, _OF_METER = _columns("contracts"), _columns("meters")
_CONTRACT_ID = _OF_CONTRACT.pop("contract_id")
# Left to its default, a pool meter would be billed as the main one.
_OF_METER["role"] = replace(_OF_METER["role"], optional=False)
_OF_PRICE = _columns("own_prices")
# Without the column, every dated row would end a price.
_OF_PRICE["base_price"] = replace(_OF_PRICE["base_price"], optional=False)

TABLES = {
    "contracts": [_CONTRACT_ID, *_OF_CONTRACT.values(), replace(_OF_METER["meter_id"], optional=True)],
    "mandates": [replace(_CONTRACT_ID, optional=True), _OF_CONTRACT["customer_id"], *_columns("mandates").values()],
    "meters": [_CONTRACT_ID, *_OF_METER.values()],
    "changes": [_CONTRACT_ID, *_columns("changes").values()],
    "own_prices": [_CONTRACT_ID, *_OF_PRICE.values()],
    "quantities": [_CONTRACT_ID, *_columns("quantities").values()],
}
