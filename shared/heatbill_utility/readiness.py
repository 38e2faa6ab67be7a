"""Whether a utility is set up: the guide has asked all its steps, and nothing is lacking that a bill must state."""

from pydantic import Field

from heatbill_contracts.messages import Message
from heatbill_contracts.values import Period, Value
from heatbill_utility.guide import STEPS, Step
from heatbill_utility.keys import setting
from heatbill_utility.network import Network
from heatbill_utility.utility import Utility

_FOR_HEAT_ALONE = ("network", "notices")


class StepState(Value):
    step: Step
    is_done: bool
    lacks: list[Message] = Field(description="The settings that a bill must state. A step may be open without any.")


class Readiness(Value):
    is_done: bool = Field(description="Whether the console issues bills for heat.")
    may_invoice: bool = Field(description="Whether it issues what is not for heat, such as a connection's invoice.")
    is_begun: bool = Field(description="False while the utility has no name, and has not asked for a trial.")
    is_trial: bool = Field(description="`sample = true` was asked for, which counts as done.")
    steps: list[StepState]


def readiness(utility: Utility, supplied: Period | None = None) -> Readiness:
    """For a bill of these days. Without days, the facts of any one year will do."""
    lacking = lacks_by_step(utility, supplied)
    is_trial = utility.sample and not utility.is_placeholder
    unasked = () if is_trial else open_steps(utility)
    steps = [
        StepState(step=step, is_done=step not in unasked and not lacking.get(step), lacks=lacking.get(step, []))
        for step in STEPS
    ]
    return Readiness(
        is_done=all(state.is_done for state in steps),
        may_invoice=all(state.is_done for state in steps if state.step not in _FOR_HEAT_ALONE),
        is_begun=not utility.is_placeholder,
        is_trial=is_trial,
        steps=steps,
    )


def open_steps(utility: Utility) -> list[Step]:
    return list(STEPS) if utility.is_placeholder else utility.guide.open_steps


def lacks_by_step(utility: Utility, supplied: Period | None = None) -> dict[Step, list[Message]]:
    """A sample lacks nothing, since sample facts fill its gaps."""
    if utility.sample:
        return {}
    return {
        "utility": list(map(Message.of, utility.lacks(None))),
        "network": _lacking_facts(utility.network, supplied),
        "notices": list(map(Message.of, utility.network.lacking_notices())),
    }


def _lacking_facts(network: Network, supplied: Period | None) -> list[Message]:
    """A year that is missing altogether is named once, and not fact by fact."""
    if supplied is None:
        has_a_year = any(not facts.missing() for facts in network.years.values())
        return [] if has_a_year else [setting("network", "years")]
    year, _ = network.facts_for(supplied)
    if year not in network.years:
        return [setting("network", "years", year)]
    return list(map(Message.of, network.lacking_facts(supplied)))
