"""From complete indices to a proposal, and from a person's yes to a published version."""

from datetime import date

from pydantic import BaseModel, Field

from heatbill_contracts import PricesProposed
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Day, Id, Input, Signed, Text
from heatbill_pricing.clauses.adjusting import adjust, kept_lower
from heatbill_pricing.clauses.series import IndexData
from heatbill_pricing.sheets import Sheet
from heatbill_runtime.database import Work
from heatbill_tariffs import catalogue, indices
from heatbill_tariffs.repository import sheets as repository
from heatbill_tariffs.tables import StoredProposal

_NO_SUCH_PROPOSAL = Code("no_such_proposal", "proposal {number} is unknown; see `heatbill prices proposals`")
_PROPOSAL_NOT_OPEN = Code("proposal_not_open", "proposal {number} is {state:proposal}; see `heatbill prices proposals`")


class Outlook(BaseModel):
    """A sheet's next adjustment: either proposed, or waiting for what `lacks` names."""

    sheet_id: str
    sheet_name: str = ""
    valid_from: date
    proposal: int | None = None
    adjustment: Adjustment | None = None
    provisional: bool = Field(default=False, description="It rests on provisional index values, which its means name.")
    lacks: list[str] = []
    lack_messages: list[Message] = []

    def __str__(self) -> str:
        caveat = ", on provisional index values," if self.provisional else ""
        return f"proposal {self.proposal}: the prices of {self.sheet_id} from {self.valid_from}{caveat}"


class Publication(Input):
    by: Text = Field(description="Who has checked it.")
    keep_lower: dict[Id, Signed] = Field(default={}, description="Prices below the clause's, by key.")
    announced_on: Day | None = Field(default=None, description="The date of the customers' notices. Default: today.")


async def review(work: Work) -> list[Outlook]:
    """After any change of indices or sheets. A proposal that no longer follows from them is superseded."""
    await work.advisory_lock("sheets")
    data, standing = await indices.data(work), await repository.open_proposals(work)
    outlooks = []
    for sheet in (await catalogue.sheets(work)).values():
        if sheet.adjustment is None:
            if sheet.id in standing:
                standing[sheet.id].state = "superseded"
            continue
        valid_from = sheet.adjustment.next_after(sheet.versions[-1].valid_to)
        outlook = Outlook(sheet_id=sheet.id, sheet_name=sheet.name, valid_from=valid_from)
        outlooks.append(outlook)
        version, proposal = _next_version(sheet, outlook, data), standing.get(sheet.id)
        if proposal and proposal.prices != version:
            proposal.state, proposal = "superseded", None
        if version and version.adjustment:
            proposal = proposal or await _propose(work, sheet.id, version, version.adjustment)
            outlook.proposal, outlook.adjustment = proposal.number, version.adjustment
            outlook.provisional = version.adjustment.is_provisional
    return outlooks


async def publish(work: Work, number: int, order: Publication) -> PriceVersion:
    """By the proposal's number, so that what is published is what the person has seen."""
    await review(work)
    proposal = await work.session.get(StoredProposal, number)
    if proposal is None:
        raise Refusal(_NO_SUCH_PROPOSAL(number=number))
    if proposal.state != "open":
        raise Refusal(_PROPOSAL_NOT_OPEN(number=number, state=proposal.state))
    version, sheet = kept_lower(proposal.prices, order.keep_lower), (await catalogue.sheets(work))[proposal.sheet_id]
    await catalogue.publish(work, Sheet(id=sheet.id, name=sheet.name, versions=[version]), order.announced_on)
    proposal.state, proposal.published_by = "published", order.by
    await review(work)
    return version


def _next_version(sheet: Sheet, outlook: Outlook, data: IndexData) -> PriceVersion | None:
    try:
        return adjust(sheet, outlook.valid_from, data)
    except Refusal as refusal:
        outlook.lacks = list(map(str, refusal.problems))
        outlook.lack_messages = [problem.message for problem in refusal.problems]
        return None


async def _propose(work: Work, sheet_id: str, version: PriceVersion, adjustment: Adjustment) -> StoredProposal:
    work.session.add(proposal := StoredProposal(sheet_id=sheet_id, prices=version, state="open"))
    await work.session.flush()
    await work.publish([PricesProposed(sheet_id=sheet_id, proposal=proposal.number, adjustment=adjustment)])
    return proposal
