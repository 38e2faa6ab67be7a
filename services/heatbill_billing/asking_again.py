"""A bill is written only from an account that holds all earlier documents. Otherwise receivables is asked again."""

from collections.abc import Sequence

from sqlmodel import null, update

from heatbill_billing import unposted
from heatbill_billing.continuity import EarlierBills
from heatbill_billing.settling import Answers
from heatbill_billing.tables import Settlement
from heatbill_contracts import InstalmentsRequested
from heatbill_contracts.periods import Closing
from heatbill_contracts.standing_requests import Unposted
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work


async def where_outdated(work: Work, closing: Closing, batch: Sequence[Answers], earlier: EarlierBills) -> set[str]:
    """Returns the contracts that wait for a new answer. A preview asks for no money, so any answer serves it."""
    if closing.preview:
        return set()
    to_bill = {
        answers.instalments.contract_id: answers
        for answers in batch
        if answers.instalments.account is not None and not earlier.has_last_day_of(answers.request)
    }
    # The period before may itself be waiting for a new answer, and this one must not overtake it.
    outdated = {
        contract_id: Unposted()
        for contract_id in earlier.unsettled
        if contract_id in to_bill and not to_bill[contract_id].instalments.asked_again
    }
    posted = {contract_id: answers.instalments.documents for contract_id, answers in to_bill.items()}
    outdated |= await unposted.among_documents(work, posted)
    if outdated:
        waiting = update(Settlement).filter_by(closing_id=closing.closing_id)
        await work.session.exec(waiting.where(among(Settlement.contract_id, outdated)).values(instalments=null()))
        await work.publish(
            InstalmentsRequested(closing=closing, contract=to_bill[contract_id].request.contract, unposted=documents)
            for contract_id, documents in sorted(outdated.items())
        )
    return set(outdated)
