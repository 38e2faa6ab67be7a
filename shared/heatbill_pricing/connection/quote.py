"""From an order to its lines: the connection or option, metres, work, discounts and a paid option."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from heatbill_contracts.connection import BUSINESS, Connection
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.quotes import Order, Quote
from heatbill_contracts.tariffs import VatRate
from heatbill_contracts.values import ZERO
from heatbill_pricing import vat
from heatbill_pricing.connection import extras, rows
from heatbill_pricing.connection.charge import Charge, lump_sum
from heatbill_pricing.hold import Hold
from heatbill_pricing.price_names import VALIDITY
from heatbill_pricing.rounding import whole
from heatbill_pricing.sheets import Sheet

# Each table's label on a quote, which is in German.
_LABELS = {
    "contribution": "Baukostenzuschuss",
    "flat": "Hausanschlusskosten",
    "soil": "Mehrlänge im Erdreich",
    "building": "Mehrlänge im Gebäude",
    "paved": "Befestigte Flächen",
}
_IN_A_REFUSAL = {
    "contribution": Code("the_contribution", "the contribution"),
    "flat": Code("the_flat_cost", "the flat connection cost"),
    "soil": Code("metres_in_soil", "extra metres in soil"),
    "building": Code("metres_in_building", "metres in the building"),
    "paved": Code("paved_surfaces", "paved surfaces"),
}

_SHEET_WITHOUT_CONNECTIONS = Code(
    "sheet_without_connections",
    "the sheet {sheet_id} has no price for a connection on {day:date}; it has prices for no day",
)
_NO_CONNECTION_PRICE_ON_DAY = Code(
    "no_connection_price_on_day",
    "the sheet {sheet_id} has no price for a connection on {day:date}; it has prices for {spans}",
)
_DISCOUNT_ON_OPTION = Code("discount_on_option", "a discount holds for a full connection, not for {option}")
_DISCOUNTS_ABOVE_COST = Code("discounts_above_cost", "the discounts are more than the cost")
_ONLY_INCLUDED_PAVING = Code(
    "only_included_paving", "there is nothing to quote; paving is included in this sheet's connection"
)
_EXTRAS_EXCLUDE_EACH_OTHER = Code("extras_exclude_each_other", "{extras:and} exclude each other")
_OPTIONS_DO_NOT_LAPSE = Code(
    "options_do_not_lapse", "options do not lapse on this sheet; leave out the day on which it lapses"
)
_PAID_OPTION_WITHOUT_CONNECTION = Code(
    "paid_option_without_connection", "a paid option is credited against a full connection only"
)
_PAID_OPTION_NEEDS_LAPSE_DAY = Code(
    "paid_option_needs_lapse_day", "options lapse on this sheet; give the day on which the paid option lapses"
)


def terms_on(
    day: date, sheet: Sheet, vat_rates: Sequence[VatRate], supplied_on: date | None = None
) -> tuple[Connection, Decimal]:
    """The day's connection prices, and the VAT percent of the day of supply, or else of that day too."""
    priced = [(version, version.connection) for version in sheet.versions if version.connection]
    for version, prices in priced:
        if version.valid_from <= day <= version.valid_to:
            try:
                return prices, vat.percent_on(supplied_on or day, vat_rates)
            except Hold as hold:
                raise Refusal(Message.of(hold)) from None
    if not priced:
        raise Refusal(_SHEET_WITHOUT_CONNECTIONS(sheet_id=sheet.id, day=day))
    spans = [VALIDITY(valid_from=version.valid_from, valid_to=version.valid_to) for version, _ in priced]
    raise Refusal(_NO_CONNECTION_PRICE_ON_DAY(sheet_id=sheet.id, day=day, spans=spans))


def quote(order: Order, day: date, prices: Connection, vat_percent: Decimal) -> Quote:
    extras.check_names(order, prices)
    option, discounts = option_in(order, prices), extras.discounts(order, prices)
    if option and discounts:
        raise Refusal(_DISCOUNT_ON_OPTION(option=extras.named(option, prices)))
    charges = [*_connection(order, prices, option), *_metres(order, prices, option), *extras.work(order, prices)]
    charges += discounts
    if (net := sum((charge.net for charge in charges), ZERO)) < 0:
        raise Refusal(_DISCOUNTS_ABOVE_COST())
    if credit := min(_credit(order, prices, day), net):
        charges.append(Charge("option_credit", "Angerechnete Option", [lump_sum("paid_option", -credit)]))
    lines = [charge.line(day, vat_percent) for charge in charges]
    if not lines:
        raise Refusal(_ONLY_INCLUDED_PAVING())
    [total] = vat.totals(lines)
    return Quote(
        price_sheet=order.price_sheet,
        priced_on=day,
        lines=lines,
        vat_totals=[total],
        net=total.net,
        vat=total.vat,
        gross=total.net + total.vat,
    )


def option_in(order: Order, prices: Connection) -> str | None:
    return _one_of([extra.name for extra in order.extras if extra.name in prices.options], prices)


def is_full_connection(order: Order, prices: Connection) -> bool:
    return order.kw is not None and option_in(order, prices) is None


def _one_of(names: Sequence[str], prices: Connection) -> str | None:
    if len(names) > 1:
        raise Refusal(_EXTRAS_EXCLUDE_EACH_OTHER(extras=[extras.named(name, prices) for name in names]))
    return names[0] if names else None


def _connection(order: Order, prices: Connection, option_name: str | None) -> list[Charge]:
    if order.kw is None:
        return []
    option = prices.options[option_name] if option_name else None
    if option_name and option and option.fee:
        fee = rows.by_capacity(f"options.{option_name}.fee", option.fee, order.kw, extras.named(option_name, prices))
        return [Charge("option", option.label, fee)]
    asked = {extra.name for extra in order.extras} | ({BUSINESS} if order.business else set())
    charges = []
    for table in ("contribution", "flat"):
        what, label = _IN_A_REFUSAL[table](), _LABELS[table]
        key, source = table, getattr(prices, table)
        replacing = [name for name, variant in prices.variants.items() if name in asked and getattr(variant, table)]
        if name := _one_of(replacing, prices):
            variant = prices.variants[name]
            key, source, label = f"variants.{name}.{table}", getattr(variant, table), f"{label}, {variant.label}"
        if source:
            charges.append(Charge(table, label, rows.by_capacity(key, source, order.kw, what)))
    if option:
        return [Charge("option", option.label, [part for charge in charges for part in charge.parts], option.share)]
    return charges


def _metres(order: Order, prices: Connection, option: str | None) -> Iterator[Charge]:
    own_allowance = prices.options[option].included_m if option else None
    charged = _beyond(prices.included_m if own_allowance is None else own_allowance, order, prices)
    for table, metres in {**charged, "paved": ZERO if prices.paving_included else order.paved_m}.items():
        if metres:
            what, label = _IN_A_REFUSAL[table](), _LABELS[table]
            yield Charge(table, label, [rows.per_metre(table, getattr(prices, table), metres, order, what)])


def _beyond(allowance: Decimal, order: Order, prices: Connection) -> Mapping[str, Decimal]:
    lengths = {"soil": order.soil_m or ZERO, "building": order.building_m or ZERO}
    for kind in prices.included_for:
        covered = min(allowance, lengths[kind])
        lengths[kind], allowance = lengths[kind] - covered, allowance - covered
    step = prices.round_to_m
    return {kind: whole(metres, over=step) * step if step else metres for kind, metres in lengths.items()}


def _credit(order: Order, prices: Connection, day: date) -> Decimal:
    if order.option_lapses_on and not prices.options_lapse:
        raise Refusal(_OPTIONS_DO_NOT_LAPSE())
    if order.paid_option is None:
        return ZERO
    if not is_full_connection(order, prices):
        raise Refusal(_PAID_OPTION_WITHOUT_CONNECTION())
    if prices.options_lapse and order.option_lapses_on is None:
        raise Refusal(_PAID_OPTION_NEEDS_LAPSE_DAY())
    return order.paid_option if day <= (order.option_lapses_on or day) else ZERO
