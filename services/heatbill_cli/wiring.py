"""The services of the product."""

from dataclasses import replace
from importlib import import_module

from fastapi import APIRouter

from heatbill_runtime.personal_data import PersonalData
from heatbill_runtime.service import Service
from heatbill_settings import KEEPER

NAMES = ("customers", "tariffs", "metering", "receivables", "billing", "notifications", "accounting")
AFTER_THE_BILLS = ("receivables", "notifications", "accounting")
"""Most of their work follows from a run, so on a busy machine their processes let it go first."""


def services(*names: str) -> list[Service]:
    """The named services, or all. A process that runs one does not load the others."""
    loaded = [import_module(f"heatbill_{name}.service").SERVICE for name in names or NAMES]
    return [_keeping_settings(service) if service.name == KEEPER else service for service in loaded]


def personal_data() -> list[PersonalData]:
    """Where each service keeps a person's data."""
    return [import_module(f"heatbill_{name}.personal_data").PERSONAL_DATA for name in NAMES]


def _keeping_settings(service: Service) -> Service:
    from heatbill_settings import api

    return replace(
        service, router=_joined(service.router, api.router), open_router=_joined(service.open_router, api.open_router)
    )


def _joined(*routers: APIRouter | None) -> APIRouter:
    joined = APIRouter()
    for router in filter(None, routers):
        joined.include_router(router)
    return joined
