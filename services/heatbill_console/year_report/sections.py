"""The whole report in a language, from top to bottom."""

from heatbill_console.language import PageLanguage
from heatbill_console.year_report import heat_sections, money_sections
from heatbill_console.year_report.layout import Figure, Highlight, Layout
from heatbill_console.year_report.money_sections import euros
from heatbill_console.year_report.report import YearReport

_SECTIONS = (
    heat_sections.sold,
    money_sections.instalments,
    money_sections.revenue,
    money_sections.open_items,
    heat_sections.losses,
    money_sections.reconciliation,
    heat_sections.mixed_prices,
)


def laid_out(report: YearReport, language: PageLanguage) -> Layout:
    _ = language.say
    sections = [section(report, language) for section in _SECTIONS]
    return Layout(_("Annual report {year}", year=report.year), _highlights(report, language), sections)


def _highlights(report: YearReport, language: PageLanguage) -> list[Highlight]:
    _, lost, aged = language.say, report.losses, report.open_items
    losses = Highlight(_("Network losses"), None, _("not known"))
    if lost:
        remark = _("provisional") if lost.provisional else _("of the heat fed in")
        losses = Highlight(_("Network losses"), Figure(lost.percent, "%"), remark)
    return [
        Highlight(_("Heat sold"), Figure(report.heat_kwh, "kWh"), _("as billed")),
        losses,
        Highlight(_("Revenue"), euros(report.revenue_net), _("without VAT")),
        Highlight(_("Open items"), euros(aged.total), _("on {day}", day=language.day(aged.day))),
        Highlight(_("Bad debts"), euros(report.journal.bad_debts_net), _("without VAT")),
    ]
