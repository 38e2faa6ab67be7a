"""The old and the new prices side by side, net and gross, in the words of a notice."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from heatbill_contracts.prices import STANDARD, PriceVersion
from heatbill_contracts.tariffs import PriceNotice
from heatbill_language import GERMAN, _
from heatbill_notifications import wording
from heatbill_notifications.document import ToldPrice
from heatbill_pricing.price_list import gross_prices, price_list
from heatbill_pricing.priced_rows import charge_tables, table_of


class ComparedPrice(NamedTuple):
    key: str | None
    told: ToldPrice | None
    """None where an adjustment was announced with its net prices alone."""
    when: str | None
    """The quantity that a contract must have to pay it."""
    has_changed: bool


class _Row(NamedTuple):
    key: str
    label: str
    provisions: str
    unit: str
    net: Decimal
    gross: Decimal | None
    when: str | None


def compared(prices: PriceVersion, notice: PriceNotice) -> list[ComparedPrice]:
    """A row whose limit or unit is another has no old price. The old row is then listed as ending."""
    old = dict(_rows(notice.previous, notice.vat_percent)) if notice.previous else {}
    new = dict(_rows(prices, notice.vat_percent))
    return [_compare(old.get(name), new.get(name)) for name in {**new, **old}]


def _compare(old: _Row | None, new: _Row | None) -> ComparedPrice:
    row = new or old
    assert row
    provisions = row.provisions
    if old and new and old.provisions != new.provisions:
        before = GERMAN.say(_("so far: {terms}"), terms=old.provisions or GERMAN.say(_("no such condition")))
        provisions = "; ".join(filter(None, [provisions, before]))
    told = ToldPrice(
        key=new.key if new else None,
        label=row.label,
        provisions=provisions,
        unit=GERMAN.unit(row.unit),
        old_net=old.net if old else None,
        old_gross=old.gross if old else None,
        new_net=new.net if new else None,
        new_gross=new.gross if new else None,
    )
    is_same = old and new and (old.net, old.provisions) == (new.net, new.provisions)
    return ComparedPrice(told.key, told, row.when if not old or old.when == row.when else None, not is_same)


def _rows(version: PriceVersion, vat_percent: Decimal) -> Iterator[tuple[tuple[str, str, str], _Row]]:
    """Each with what must be the same for two rows to be one price."""
    gross, tables = gross_prices(version, vat_percent), charge_tables(version)
    for tariff, charges in price_list(version).items():
        for charge in charges:
            label, provisions = charge.label, "; ".join(map(GERMAN.message, charge.provisions))
            if tariff != STANDARD:
                label = f"{label} ({wording.tariff(tariff, version.tariffs[tariff].label)})"
            for key, applies, net, unit in charge.rows:
                table, tier = table_of(key), GERMAN.message(applies) if applies else ""
                named, when = ", ".join(filter(None, [label, tier])), tables[table].charge.when
                yield (table, tier, unit), _Row(key, named, provisions, unit, net, gross.get(key), when)
