"""Finishing a step of the guided start: its values and its tick are one revision."""

from heatbill_contracts.problems import Problem, place, refuse
from heatbill_contracts.validation import MISSING
from heatbill_settings import revisions
from heatbill_settings.changing import Changed, Editor
from heatbill_utility import Utility, setting
from heatbill_utility.guide import Step
from heatbill_utility.layers import Values, flattened, put
from heatbill_utility.readiness import lacks_by_step, open_steps

# Someone who is new looks at everything before it leaves. Installations that were set up otherwise keep the defaults.
_CAUTIOUS = (("receivables", "approve_reminders"), ("mail", "hold_runs"), ("mail", "print_without_server"))
# These need no tick: they are done once their facts are there, on whichever page those were entered.
_OPEN_WHILE_LACKING = ("network", "notices")


async def finish_step(editor: Editor, step: Step, values: Values, seen_revision: int | None = None) -> Changed:
    """Refuses while the step lacks something, and the request's transaction then takes the change back."""
    before = editor.overrides.file.over(editor.stored)
    patch: Values = {}
    for key, value in (dict.fromkeys(_CAUTIOUS if before.is_placeholder else (), True) | flattened(values)).items():
        put(patch, key, value)
    still_open = [other for other in open_steps(before) if other not in (step, *_OPEN_WHILE_LACKING)]
    put(patch, ("guide", "open_steps"), still_open or None)
    changed = await editor.change(patch, seen_revision)
    after = editor.overrides.file.over(await revisions.latest(editor.work.session))
    refuse([Problem(place(lacking), MISSING()) for lacking in _lacks(after, step)])
    return changed


def _lacks(utility: Utility, step: Step) -> list[str]:
    """The network's years are not looked at, since the tariffs service keeps those that are entered on a page."""
    if utility.is_placeholder:
        return [setting("name")]
    if step == "bank" and utility.bank is None:
        return [setting("bank", "iban")]
    return [] if step == "network" else list(lacks_by_step(utility).get(step, []))
