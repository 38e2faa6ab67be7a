"""Credit notes and free lines in the journal."""

from collections import Counter
from decimal import Decimal

from heatbill_accounting import bookings, journal
from heatbill_accounting.booking_days import BookingDays
from heatbill_accounting.chart import Chart, DebtorNumbers
from heatbill_utility import AccountingSettings
from tests.accounting.events import credit_of, invoice, reversal_of

BILL = invoice("1", [("energy", "20.06", 19), ("one_off", "10.03", 19)], {19: "5.72"})
FIRST = credit_of(BILL, "2", {"net": "10.03"})
SECOND = credit_of(BILL, "3", {"net": "10.03"}, earlier=[FIRST])


def booked(event):
    rows = list(journal.of_invoice(event, BookingDays()))
    found = bookings.of_source(rows, Chart(AccountingSettings(), DebtorNumbers({}, {})))
    return [(str(booking.amount), booking.credit, booking.text) for booking in found]


def test_a_credit_note_lowers_revenue_and_is_no_storno():
    assert booked(FIRST) == [("-11.94", 8400, "Rechnungskorrektur Vertrag c1")]


def test_the_cent_that_the_last_credit_note_keeps_back_goes_to_the_vat_account():
    last = credit_of(BILL, "4", {"net": "10.03"}, earlier=[FIRST, SECOND])
    assert booked(last) == [("-11.94", 8400, "Rechnungskorrektur Vertrag c1"), ("0.01", 1776, "USt-Rundung Vertrag c1")]


def test_a_bill_its_credit_notes_and_its_reversal_leave_nothing_of_any_kind():
    reversal, sums = reversal_of(BILL, "4", "2026-02-01", [FIRST, SECOND]), Counter()
    for event in (BILL, FIRST, SECOND, reversal):
        for row in journal.of_invoice(event, BookingDays()):
            sums[row.kind] += row.amount
    assert sums == dict.fromkeys(("energy", "one_off", "credit_note", "vat"), 0)
    assert journal.gross_of(reversal) == Decimal("-11.93")  # 35.81 - 2 × 11.94
