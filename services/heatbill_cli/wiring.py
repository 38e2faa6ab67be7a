"""The services of the product."""

from importlib import import_module

from heatbill_runtime.service import Service

NAMES = ("customers", "tariffs", "metering", "receivables", "billing", "notifications", "accounting")
AFTER_THE_BILLS = ("receivables", "notifications", "accounting")
"""Most of their work follows from a run, so on a busy machine their processes let it go first."""


def services(*names: str) -> list[Service]:
    """The named services, or all. A process that runs one does not load the others."""
    return [import_module(f"heatbill_{name}.service").SERVICE for name in names or NAMES]
