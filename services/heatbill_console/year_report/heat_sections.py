"""The sections on heat: what was sold, what was lost, and what it cost."""

from collections.abc import Sequence

from heatbill_console.language import PageLanguage
from heatbill_console.year_report.layout import Cell, Figure, Section, Series, Table, by_month, share
from heatbill_console.year_report.report import YearReport
from heatbill_contracts.reports import MONTHS, GroupHeat, MixedPrice, SheetPrices
from heatbill_pricing.mixed_prices import CASES
from heatbill_pricing.rounding import rounded

_MAX_SERIES = 6
"""So many colours can be told apart. Further groups share the last."""


def sold(report: YearReport, language: PageLanguage) -> Section:
    _, heat = language.say, report.heat
    title = _("Heat sold")
    if not heat.groups:
        return Section("heat", title, [_("No heat of this year is billed yet. It appears here with its bills.")])
    notes = [_("Billed heat counts in the month of its supply. Between two readings it is spread by season.")]
    warnings = []
    if heat.invoiced_kwh != heat.kwh:
        kwh = language.number(heat.invoiced_kwh)
        notes.append(_("Bills over New Year are split there. Those that end in this year have {kwh} kWh.", kwh=kwh))
    if report.billed_percent < 100:
        percent = language.number(report.billed_percent)
        warnings.append(_("{percent} % of the days of supply are billed. The rest is missing here.", percent=percent))
    rows: list[list[Cell]] = [
        [_name(group, language), Figure(group.contracts), Figure(group.kwh, "kWh"), share(group.kwh, heat.kwh)]
        for group in heat.groups
    ]
    titles = [_("Customer group"), _("Contracts"), _("Heat"), _("Share")]
    table = Table(titles, rows, [_("Total"), "", Figure(heat.kwh, "kWh"), ""])
    chart = by_month(_series(heat.groups, language), "kWh", language, is_stacked=True)
    return Section("heat", title, notes, table, chart, warnings)


def _name(group: GroupHeat, language: PageLanguage) -> str:
    _ = language.say
    return group.customer_group or _("Without a group")


def _series(groups: Sequence[GroupHeat], language: PageLanguage) -> list[Series]:
    _ = language.say
    series: list[Series] = [(_name(group, language), group.kwh_by_month) for group in groups]
    if len(groups) <= _MAX_SERIES:
        return series
    rest = [sum(group.kwh_by_month[month - 1] for group in groups[_MAX_SERIES - 1 :]) for month in MONTHS]
    return [*series[: _MAX_SERIES - 1], (_("Further groups"), rest)]


def losses(report: YearReport, language: PageLanguage) -> Section:
    _, fed_in, lost = language.say, report.feed_in, report.losses
    title = _("Network losses")
    if not fed_in.meters:
        return Section("losses", title, [_("The losses need a feed-in meter at each plant, and none is recorded.")])
    told = {month.month: month.fed_in_kwh for month in fed_in.months}
    series: list[Series] = [(_("Fed in"), list(map(told.get, MONTHS))), (_("Sold"), report.heat.kwh_by_month)]
    chart = by_month(series, "kWh", language) if told else None
    if not fed_in.complete:
        return Section("losses", title, [_("The feed-in meters' readings do not cover the whole year.")], chart=chart)
    if lost is None:
        return Section("losses", title, [_("The losses appear once heat is fed in and billed.")], chart=chart)
    drawn = {_("Fed in"): fed_in.fed_in_kwh, _("Sold"): report.heat.kwh, _("Own use"): fed_in.own_use_kwh}
    rows: list[list[Cell]] = [[name, Figure(kwh, "kWh"), share(kwh, fed_in.fed_in_kwh)] for name, kwh in drawn.items()]
    total: list[Cell] = [_("Lost"), Figure(lost.kwh, "kWh"), Figure(lost.percent, "%")]
    table = Table([_("Item"), _("Heat"), _("Share")], rows, total)
    warnings = []
    if lost.provisional:
        warnings.append(_("Do not publish this yet: heat that is not billed counts as lost."))
    if lost.kwh < 0:
        warnings.append(_("More was drawn than fed in. Check the feed-in meters and their units."))
    mwh = language.number(rounded(lost.kwh, 1, over=1000))
    notes = [_("That is {mwh} MWh. The losses must be published on the internet (§ 1a AVBFernwärmeV).", mwh=mwh)]
    return Section("losses", title, notes, table, chart, warnings)


def mixed_prices(report: YearReport, language: PageLanguage) -> Section:
    _ = language.say
    title = _("Mixed prices")
    if not report.mixed_prices:
        return Section("prices", title, [_("No sheet that a contract uses has prices in this year.")])
    names = [language.term(case, "comparison_case") for case, _kw, _kwh in CASES]
    sizes = [f"{kw} kW / {language.number(kwh)} kWh" for _case, kw, kwh in CASES]
    rows: list[list[Cell]] = [
        [_since(prices, language), Figure(prices.vat_percent, "%"), *map(_price, prices.cases)]
        for prices in report.mixed_prices
    ]
    notes = [
        _(
            "All that a new customer pays in twelve months at these prices, with VAT, for each kWh. "
            "The cases are those of the Preistransparenzplattform Fernwärme: {sizes}.",
            sizes=language.joined(sizes, "and"),
        )
    ]
    unpriced = (
        f"{prices.name}: {language.message(case.problem)}"
        for prices in report.mixed_prices
        for case in prices.cases
        if case.problem
    )
    table = Table([_("Price sheet"), _("VAT"), *names], rows)
    return Section("prices", title, [*notes, *dict.fromkeys(unpriced)], table)


def _since(prices: SheetPrices, language: PageLanguage) -> str:
    _ = language.say
    return _("{sheet}, from {day}", sheet=prices.name, day=language.day(prices.valid_from))


def _price(case: MixedPrice) -> Figure | None:
    return None if case.gross_ct_per_kwh is None else Figure(case.gross_ct_per_kwh, "ct/kWh")
