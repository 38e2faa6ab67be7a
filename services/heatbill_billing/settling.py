"""What comes of a contract's answers: a bill, a hold, or nothing if it was billed before."""

from dataclasses import dataclass
from typing import NamedTuple

from heatbill_billing import editions, invoice, registers
from heatbill_billing.continuity import EarlierBills
from heatbill_billing.invoice import BillInputs
from heatbill_billing.review import far_from_last_year
from heatbill_contracts import (
    ConsumptionMeasured,
    InstalmentsTotalled,
    InvoiceIssued,
    PricesFixed,
    SettlementRequested,
)
from heatbill_contracts.customers import Contract
from heatbill_contracts.messages import Code, Message
from heatbill_pricing.hold import Hold
from heatbill_runtime.database import encoded
from heatbill_utility import Utility

SETTINGS_LACKING = Code("bill_lacks_settings", "a bill must state what utility.toml lacks: {lacking}")
NO_METER_MEASURED = Code("no_meter_measured", "no meter was measured")
FAR_FROM_LAST_YEAR = Code("far_from_last_year", "{oddity}; check it, and release it by closing again with --release")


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
    oddity: Message | None
    """In a preview, how it is far from last year's."""


@dataclass(frozen=True)
class Biller:
    """All that the bills of one batch share."""

    prices: PricesFixed
    utility: Utility
    settings_id: str | None
    earlier: EarlierBills

    def bill(self, number: str, answers: Answers) -> Issued | None:
        """None if all its days are billed already. Raises Hold."""
        if (inputs := self._inputs(answers)) is None:
            return None
        event = invoice.compute(number, inputs, self.prices)
        message = encoded(event)  # which refuses one that is too large, while it can be held alone
        return Issued(event, inputs.model_dump_json().encode(), message, self._review(event))

    def _inputs(self, answers: Answers) -> BillInputs | None:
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
        return BillInputs(
            edition=editions.CURRENT,
            contract=contract,
            meters=registers.from_day(days.first_day, consumption.meters, self.earlier.registers),
            water_meters=registers.from_day(days.first_day, consumption.water_meters, self.earlier.registers),
            instalments=self.earlier.to_deduct(contract.contract_id, days, answers.instalments.instalments),
            rules=self.utility.billing,
            earlier=earlier,
            year_from=None if closing.is_a_year and year_from == closing.first_day else year_from,
            replaces=replaced.number if replaced else None,
            direct_debit=self._is_collected(contract),
            settings_id=self.settings_id,
            envelope_id=answers.envelope_id,
        )

    def _is_collected(self, contract: Contract) -> bool:
        """A mandate is of no use to a utility that has no creditor id."""
        bank = self.utility.bank
        return bool(bank and bank.creditor_id and contract.mandate_on(self.prices.closing.issued_on))

    def _review(self, bill: InvoiceIssued) -> Message | None:
        """A preview tells of a bill that is far from last year's. A run holds it, if the utility wants that."""
        closing, rules = self.prices.closing, self.utility.billing
        if not closing.preview and (closing.release or not rules.hold_far_bills):
            return None
        oddity = far_from_last_year(bill, self.earlier.spans.get(bill.contract_id, []), rules)
        if oddity and not closing.preview:
            raise Hold(FAR_FROM_LAST_YEAR(oddity=oddity))
        return oddity
