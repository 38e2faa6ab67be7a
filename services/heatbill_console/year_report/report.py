"""A year's report: the services' parts, and the figures that need more than one of them."""

from decimal import Decimal

from pydantic import Field, computed_field

from heatbill_contracts.reports import AgedItems, HeatSold, JournalYear, LedgerYear, SheetPrices
from heatbill_contracts.values import Money, Number, Value
from heatbill_pricing.rounding import rounded


class FedInMonth(Value):
    month: int
    fed_in_kwh: int


class FedIn(Value):
    """What the report reads of metering's `feed-in`."""

    meters: int
    complete: bool
    fed_in_kwh: int
    own_use_kwh: int
    months: list[FedInMonth]


class Losses(Value):
    """Heat fed in, less what customers and the utility itself have drawn (§ 1a AVBFernwärmeV)."""

    kwh: int
    percent: Number = Field(description="Of the heat fed in.")
    provisional: bool = Field(description="Heat that is not billed yet is still among them.")


class YearReport(Value):
    year: int
    heat: HeatSold
    supplied_days: int = Field(description="The year's days of supply, added up over all contracts.")
    feed_in: FedIn
    journal: JournalYear
    ledger: LedgerYear
    open_items: AgedItems
    mixed_prices: list[SheetPrices]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def heat_kwh(self) -> int:
        return self.heat.kwh

    @computed_field  # type: ignore[prop-decorator]
    @property
    def revenue_net(self) -> Money:
        return self.journal.revenue_net

    @computed_field  # type: ignore[prop-decorator]
    @property
    def billed_percent(self) -> Number:
        """Of the supplied days. Rounded down, so that 100 means all."""
        if self.heat.billed_days >= self.supplied_days:
            return Decimal("100.0")
        return Decimal(1000 * self.heat.billed_days // self.supplied_days).scaleb(-1)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def losses(self) -> Losses | None:
        """None unless the feed-in meters tell the whole year, and some of its heat is billed."""
        fed_in = self.feed_in
        if not (fed_in.complete and fed_in.fed_in_kwh and self.heat.billed_days):
            return None
        kwh = fed_in.fed_in_kwh - fed_in.own_use_kwh - self.heat.kwh
        percent = rounded(kwh, 1, times=100, over=fed_in.fed_in_kwh)
        return Losses(kwh=kwh, percent=percent, provisional=self.billed_percent < 100)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def agrees_with_ledger(self) -> bool:
        """The journal has the ledger's balances at the year's end."""
        return self.journal.balances_by_date == self.ledger.balances
