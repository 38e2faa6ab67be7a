"""The steps of the guided start."""

from typing import Literal, get_args

from heatbill_contracts.values import Input

Step = Literal["utility", "appearance", "bank", "numbers", "mail", "network", "notices"]
STEPS: tuple[Step, ...] = get_args(Step)


class Guide(Input):
    open_steps: list[Step] = []
    """Those that it has yet to ask. An installation that was set up by file, command or API never has any."""
