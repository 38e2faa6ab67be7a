"""What a column of a taken-over list can mean. In short it is written like `reading:2024-12-31:MWh`."""

import re
from collections.abc import Mapping
from typing import Literal, Self, get_args

from pydantic import Field

from heatbill_contracts.messages import Code
from heatbill_contracts.metering import Unit
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import Day, Name, Value

# fmt: off
CustomerRole = Literal[
    "customer_id", "salutation", "academic_title", "first_name", "name", "name_reversed", "company", "care_of",
    "street", "house_number", "postcode", "city", "country", "email", "e_bills", "consumer", "business",
    "debtor_number", "leitweg_id",
]
ContractRole = Literal[
    "contract_id", "supply_street", "supply_house_number", "supply_postcode", "supply_city", "price_sheet",
    "capacity_kw", "signed_on", "starts_on", "ends_on", "billed_every", "max_return_c", "expected_kwh", "quantity",
    "customer_group",
]
MeterRole = Literal[
    "meter_id", "meter_size", "meter_role", "reading", "read_on", "unit", "heat_used", "exchanged_on", "old_meter_id",
    "new_meter_id", "installed_on", "removed_on", "installation_reading", "removal_reading",
]
MoneyRole = Literal[
    "instalment", "quarterly_instalment", "instalments_every", "instalments_paid", "instalment_paid", "balance",
    "credit",
]
# fmt: on
MandateRole = Literal["iban", "bic", "holder", "mandate_id", "mandate_signed_on", "pays_by_debit"]
Role = Literal[CustomerRole, ContractRole, MeterRole, MoneyRole, MandateRole, "unused", "unclear"]
"""An unclear column may bear on money, so nothing is stored until somebody says what it is."""

ROLE_GROUPS: Mapping[str, tuple[str, ...]] = {
    "customer": get_args(CustomerRole),
    "contract": get_args(ContractRole),
    "meter": get_args(MeterRole),
    "money": get_args(MoneyRole),
    "mandate": get_args(MandateRole),
}
BY_YEAR = ("heat_used", "instalments_paid", "instalment_paid")
IN_HEAT_UNITS = ("reading", "heat_used", "expected_kwh", "installation_reading", "removal_reading")
IN_EUROS = ("instalment", "quarterly_instalment", "instalments_paid", "instalment_paid", "balance", "credit")

_NO_USE = Code("not_a_column_use", "{text:quoted} is not what a column can mean; write it like reading:2024-12-31:MWh")


class ColumnUse(Value):
    role: Role
    quantity: Name | None = None
    year: int | None = Field(default=None, ge=1970, le=2199)
    day: Day | None = Field(default=None, description="Of a reading, which is that at the day's end.")
    unit: Unit | None = Field(default=None, description="None: as the row says, else kWh.")

    def __str__(self) -> str:
        return ":".join(str(part) for _, part in self if part)

    @classmethod
    def parse(cls, text: str) -> Self:
        role, *details = text.split(":")
        fields = {_field_for(role, detail): detail for detail in details}
        if role not in get_args(Role) or None in fields or (role == "quantity" and not details):
            raise Refusal(_NO_USE(text=text))
        return checked(cls, role=role, **{str(name): detail for name, detail in fields.items()})


def _field_for(role: str, detail: str) -> str | None:
    if role == "quantity":
        return "quantity"
    if role in IN_HEAT_UNITS and detail in get_args(Unit):
        return "unit"
    if role in BY_YEAR and re.fullmatch(r"\d{4}", detail):
        return "year"
    return "day" if role == "reading" and re.fullmatch(r"\d{4}-\d\d-\d\d", detail) else None
