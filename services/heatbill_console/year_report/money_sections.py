"""The sections on money: revenue, instalments, what is open, and how ledger and journal agree."""

from collections.abc import Iterable
from decimal import Decimal

from heatbill_console.language import PageLanguage
from heatbill_console.year_report.layout import Cell, Figure, Section, Series, Table, by_month, share
from heatbill_console.year_report.report import YearReport
from heatbill_contracts.reports import Balances, days_of


def euros(amount: Decimal) -> Figure:
    return Figure(amount, "€")


def revenue(report: YearReport, language: PageLanguage) -> Section:
    _, journal = language.say, report.journal
    notes = [_("As the journal has booked it into this year, without VAT. Interest and dunning fees are no revenue.")]
    if not journal.revenue:
        notes = [_("No revenue is booked into this year.")]
    warnings = []
    if report.heat.invoiced_net != journal.revenue_net:
        warnings.append(
            _(
                "The invoices whose supply ended in this year come to {amount}. Some are booked into another year, "
                "or another year's into this one, for example because a month was locked.",
                amount=language.euro(report.heat.invoiced_net),
            )
        )
    rows: list[list[Cell]] = [
        [language.charge(charge.kind, charge.label), euros(charge.net), share(charge.net, journal.revenue_net)]
        for charge in sorted(journal.revenue, key=lambda charge: -charge.net)
    ]
    table = Table([_("Item"), _("Net"), _("Share")], rows, [_("Total"), euros(journal.revenue_net), ""])
    return Section("revenue", _("Revenue"), notes, table if rows else None, warnings=warnings)


def instalments(report: YearReport, language: PageLanguage) -> Section:
    _, own = language.say, report.ledger.instalments
    title, is_in_use = _("Instalments"), any((*own.due_by_month, *own.received_by_month))
    if not (is_in_use or own.held_at_start or own.taken_over):
        return Section("instalments", title, [_("No instalment was due or received in this year.")])
    steps = {_("Not deducted at the start of the year"): own.held_at_start}
    if own.taken_over:
        steps[_("Taken over from earlier books")] = own.taken_over
    steps |= {_("Received in the year"): own.received, _("Deducted on bills of the year"): -own.deducted}
    rows: list[list[Cell]] = [[name, euros(amount)] for name, amount in steps.items()]
    table = Table([_("Item"), _("Amount")], rows, [_("Not deducted at the end of the year"), euros(own.held_at_end)])
    series: list[Series] = [(_("Received"), own.received_by_month), (_("Demanded"), own.due_by_month)]
    chart = by_month(series, "€", language) if is_in_use else None
    notes = [_("With VAT. A bill deducts its instalments on the day on which it is issued.")]
    return Section("instalments", title, notes, table, chart)


def open_items(report: YearReport, language: PageLanguage) -> Section:
    _, aged = language.say, report.open_items
    title = _("Open items on {day}", day=language.day(aged.day))
    notes = [_("Bills and instalments with interest and fees, by the days since they fell due.")]
    if not aged.total:
        notes = [_("Nothing was open on this day.")]
    if aged.credit:
        amount = language.euro(aged.credit)
        notes.append(_("Credit and instalments paid ahead, which are not taken off: {amount}.", amount=amount))
    rows: list[list[Cell]] = [
        [language.term(band.age, "age"), Figure(band.items), euros(band.amount), share(band.amount, aged.total)]
        for band in aged.ages
    ]
    total: list[Cell] = [_("Total"), Figure(sum(band.items for band in aged.ages)), euros(aged.total), ""]
    table = Table([_("Age"), _("Items"), _("Amount"), _("Share")], rows, total)
    return Section("open", title, notes, table if aged.total else None)


def reconciliation(report: YearReport, language: PageLanguage) -> Section:
    _, booked, dated = language.say, report.journal.balances, report.journal.balances_by_date
    moved = Balances(debtors=booked.debtors - dated.debtors, advances=booked.advances - dated.advances)
    table = Table(
        [_("Item"), _("Debtors"), _("Instalments")],
        [
            [_("Customer accounts"), *_both(report.ledger.balances)],
            [_("Documents dated in another year"), *_both(moved)],
        ],
        [_("Journal"), *_both(booked)],
    )
    notes = [
        _("Debtors are the open bills, interest and fees, less credit. Instalments are received and not deducted."),
        _("Instalments that are due and unpaid are among the open items, and in neither of these columns."),
        _("A customer's account has a bill from its date on. The journal can have it in the month of supply."),
    ]
    warnings = []
    if report.agrees_with_ledger:
        notes.append(_("The customer accounts agree with the journal."))
    else:
        warnings.append(
            _("The customer accounts do not agree with the journal yet. Look again once all bills are posted.")
        )
    title = _("Reconciliation on {day}", day=language.day(days_of(report.year).last_day))
    return Section("reconciliation", title, notes, table, warnings=warnings)


def _both(balances: Balances) -> Iterable[Figure]:
    return euros(balances.debtors), euros(balances.advances)
