"""A sheet as it stands in the form: all text, perhaps incomplete. A field's name is its path: `charges.0.label`."""

from typing import Any, Literal, get_args

from pydantic import BaseModel

from heatbill_console.forms import Form
from heatbill_contracts.problems import checked
from heatbill_contracts.units import PriceUnit, basis_of

Mode = Literal["new", "next", "edit"]
Kind = Literal["time", "heat", "water", "rebate", "surcharge", "cap"]
Tiers = Literal["blocks", "bands", "heat", "capacity", "meter_size", "size", "other"]
"""Blocks, or bands and what chooses one: the quantity itself, a built-in one, the exact meter size, or `by`."""

_BASIS_OF_KIND = {"rebate": "percent", "surcharge": "percent", "cap": "heat"}
_MAX_DEPTH = 8


class Row(BaseModel):
    up_to: str = ""
    """Or the exact meter size."""
    price: str = ""
    unit: str = ""
    base: str = ""
    guide_kw: str = ""
    was: str = ""
    """The price before, in words."""


class Charge(BaseModel):
    id: str = ""
    kind: Kind = "heat"
    label: str = ""
    rows: list[Row] = []
    tiers: Tiers = "blocks"
    by: str = ""
    quantity: str = ""
    minimum: str = ""
    months: list[str] = []
    of: list[str] = []
    """The charges under a percentage or a cap."""
    when: str = ""
    vat_percent: str = ""
    short: str = ""
    """It is stored in its short form, if that can say it."""

    @property
    def units(self) -> list[str]:
        return [unit for unit in get_args(PriceUnit) if basis_of(unit) == _BASIS_OF_KIND.get(self.kind, self.kind)]

    @property
    def is_blank(self) -> bool:
        return not self.minimum and not any(row.price or row.up_to or row.was for row in self.rows)


class Tariff(BaseModel):
    id: str = ""
    label: str = ""
    max_kw: str = ""
    max_kwh: str = ""
    below_kwh: str = ""
    signed_before: str = ""
    whole_year: str = ""
    applies: str = "if_cheaper"
    without: list[str] = []
    charges: list[Charge] = []


class Window(BaseModel):
    year: str = ""
    """Or "months", for the two below."""
    months: str = ""
    lag: str = ""


class Pair(BaseModel):
    name: str = ""
    value: str = ""


class Term(BaseModel):
    factor: str = ""
    times: str = ""
    over: str = ""


class Clause(BaseModel):
    tables: list[str] = []
    fixed: str = ""
    weights: list[Pair] = []
    added: list[Term] = []
    months: list[str] = []
    chained: str = ""
    places: str = ""
    term_places: str = ""


class Index(BaseModel):
    symbol: str = ""
    name: str = ""
    base: str = ""
    base_year: str = ""
    fuel: str = ""
    codes: str = ""
    window: Window = Window()
    month_weights: str = ""
    chain: list[Pair] = []
    printed: str = ""


class Adjustment(BaseModel):
    months: list[str] = []
    window: Window = Window(year="-1")
    first: str = ""
    last: str = ""
    mean_places: str = ""
    ratio_places: str = ""
    term_places: str = ""
    runs_on_after_rebasing: str = ""
    clauses: list[Clause] = []
    indices: list[Index] = []


class Fees(BaseModel):
    interim_bill: str = ""
    reminder: str = ""
    returned_debit: str = ""


class Example(BaseModel):
    kw: str = "20"
    kwh: str = "18000"
    quantities: list[Pair] = []


class Draft(BaseModel):
    mode: Mode = "new"
    source_id: str = ""
    source_from: str = ""
    """With `source_id`, the version that it was filled from."""
    name: str = ""
    valid_from: str = ""
    valid_to: str = ""
    charges: list[Charge] = []
    tariffs: list[Tariff] = []
    fees: Fees = Fees()
    per_started_kw: str = ""
    yearly_prices: str = "days"
    adjustment: Adjustment = Adjustment()
    has_connection: str = ""
    connection: list[Pair] = []
    """Its prices, by key."""
    reason: str = ""
    announced_on: str = ""
    notice_reason: str = ""
    example: Example = Example()

    @property
    def tables(self) -> dict[str, tuple[Tariff | None, Charge]]:
        """Every charge, by the name that a clause has for it."""
        tables: dict[str, tuple[Tariff | None, Charge]] = {charge.id: (None, charge) for charge in self.charges}
        return tables | {
            f"{tariff.id}.{charge.id}": (tariff, charge) for tariff in self.tariffs for charge in tariff.charges
        }

    @classmethod
    def sent_in(cls, form: Form) -> "Draft":
        tree: dict[str, Any] = {}
        for name in form.values:
            *path, last = name.split(".", _MAX_DEPTH)
            node = tree
            for step in path:
                if not isinstance(node.get(step), dict):
                    node[step] = {}
                node = node[step]
            node[last] = form.text(name)
        return checked(cls, **{name: _with_lists(tree[name]) for name in cls.model_fields if name in tree})


def _with_lists(node: Any) -> Any:
    """Numbered fields are a list, in the order of their numbers. Boxes that are not ticked leave gaps."""
    if not isinstance(node, dict):
        return node
    if all(step.isdecimal() for step in node):
        return [_with_lists(node[step]) for step in sorted(node, key=lambda step: (len(step), step))]
    return {step: _with_lists(child) for step, child in node.items()}
