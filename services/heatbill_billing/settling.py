"""What comes of a contract's answers: a bill, a hold, or nothing if it was billed before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from heatbill_billing import amount_due, editions, invoice, planning, registers, review
from heatbill_billing.continuity import EarlierBills, Remainder
from heatbill_billing.invoice import BillInputs
from heatbill_billing.review import Comparison
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    InvoiceIssued,
    PricesFixed,
    SettlementRequested,
)
from heatbill_contracts.billing import Line
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.receivables import Instalment
from heatbill_contracts.standing import Standing
from heatbill_pricing.hold import Hold
from heatbill_runtime.database import encoded
from heatbill_utility import Utility

SETTINGS_LACKING = Code("bill_lacks_settings", "a bill must state what utility.toml lacks: {lacking}")
NO_METER_MEASURED = Code("no_meter_measured", "no meter was measured")
FAR_FROM_LAST_YEAR = Code("far_from_last_year", "{oddity}; check it, and release it by closing again with --release")

DRAFT = "draft"
"""What a preview's bill has in place of a number."""


class Answers(NamedTuple):
    request: SettlementRequested
    consumption: ConsumptionMeasured
    instalments: InstalmentsTotalled
    envelope_id: str | None


class Issued(NamedTuple):
    event: InvoiceIssued
    inputs: bytes
    """`BillInputs` as JSON, written while they are at hand."""
    message: bytes
    comparison: Comparison | None
    """In a preview, with last year."""
    expired_meters: Message | None
    """In a preview, those whose calibration had ended."""


@dataclass(frozen=True)
class Biller:
    """All that the bills of one batch share."""

    prices: PricesFixed
    utility: Utility
    settings_id: str | None
    earlier: EarlierBills
    one_offs: Mapping[str, list[Line]] = field(default_factory=dict)
    """By contract, the lines that wait for its next bill."""

    def bill(self, number: str, answers: Answers, plan_number: str | None = None) -> Issued | None:
        """None if all its days are billed already. Raises Hold."""
        if (inputs := self._inputs(answers, None if self.prices.closing.preview else plan_number)) is None:
            return None
        event = invoice.compute(DRAFT if self.prices.closing.preview else number, inputs, self.prices)
        message = encoded(event)  # which refuses one that is too large, while it can be held alone
        comparison = self._review(event, answers.consumption)
        expired = review.expired_meters(event, answers.consumption.calibration_ends)
        return Issued(event, inputs.model_dump_json().encode(), message, comparison, expired)

    def _inputs(self, answers: Answers, plan_number: str | None) -> BillInputs | None:
        contract, consumption, closing = answers.request.contract, answers.consumption, self.prices.closing
        if (remainder := self.earlier.remainder(contract, answers.request.supplied, closing)) is None:
            return None
        days, year_from, earlier = remainder
        if lacking := self.utility.lacks(days):
            raise Hold(SETTINGS_LACKING(lacking=lacking))
        if consumption.problem:
            raise Hold(Message.within(consumption, "problem"))
        if not consumption.meters:
            raise Hold(NO_METER_MEASURED())
        self.earlier.check_date(contract.contract_id, days, closing.issued_on)
        replaced = self.earlier.replaced_by(contract.contract_id, days)
        totalled = answers.instalments
        instalments = self.earlier.to_deduct(contract.contract_id, days, totalled.instalments)
        return BillInputs(
            edition=editions.CURRENT,
            contract=contract,
            meters=registers.from_day(days.first_day, consumption.meters, self.earlier.registers),
            water_meters=registers.from_day(days.first_day, consumption.water_meters, self.earlier.registers),
            months_before=consumption.months_before,
            instalments=instalments,
            rules=self.utility.billing,
            earlier=earlier,
            year_from=None if closing.is_a_year and year_from == closing.first_day else year_from,
            replaces=replaced.number if replaced else None,
            direct_debit=self._is_collected(answers),
            settings_id=self.settings_id,
            envelope_id=answers.envelope_id,
            one_offs=self.one_offs.get(contract.contract_id, []),
            account=self._account(totalled, remainder, instalments),
            plan=totalled.plan,
            corrects_plan=bool(replaced) and self._corrects_plan(totalled, remainder),
            keeps_credit=self.utility.receivables.credit == "refund",
            plan_number=plan_number,
        )

    def _account(
        self, totalled: InstalmentsTotalled, remainder: Remainder, deducted: Sequence[Instalment]
    ) -> Standing | None:
        """Whatever the bill deducts, with this account it asks for what the ledger will hold."""
        if totalled.account is None:
            return None
        surplus = self.earlier.taken_over(totalled, remainder) - sum(instalment.amount for instalment in deducted)
        return amount_due.with_surplus(totalled.account, surplus, self.prices.closing.issued_on)

    def _corrects_plan(self, totalled: InstalmentsTotalled, remainder: Remainder) -> bool:
        freed = self.earlier.reversed_in(totalled.contract_id, remainder.days)
        return totalled.account is not None and planning.is_corrected(totalled.plan, freed)

    def _is_collected(self, answers: Answers) -> bool:
        """Receivables knows whether a mandate can be used. Where it does not tell, a creditor id must do."""
        if answers.instalments.account is not None:
            return answers.instalments.direct_debit
        bank, contract = self.utility.bank, answers.request.contract
        return bool(bank and bank.creditor_id and contract.mandate_on(self.prices.closing.issued_on))

    def _review(self, bill: InvoiceIssued, consumption: ConsumptionMeasured) -> Comparison | None:
        """A preview compares each bill with last year's. A run holds one that is far, if the utility wants that."""
        closing, rules = self.prices.closing, self.utility.billing
        if not closing.preview and (closing.release or not rules.hold_far_bills):
            return None
        years = review.years_of(bill, self.earlier.spans.get(bill.contract_id, []), consumption.year_before)
        if years and closing.preview:
            return review.compare(years, rules)
        if years and (oddity := review.far_from_last_year(years, rules)):
            raise Hold(FAR_FROM_LAST_YEAR(oddity=oddity))
        return None
