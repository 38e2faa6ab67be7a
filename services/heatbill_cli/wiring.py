"""The services of the product. A process loads only those that it runs."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from heatbill_runtime.personal_data import PersonalData
from heatbill_runtime.service import Service
from heatbill_settings import KEEPER

if TYPE_CHECKING:
    from fastapi import APIRouter

NAMES = ("customers", "tariffs", "metering", "receivables", "billing", "notifications", "accounting")
AFTER_THE_BILLS = ("receivables", "notifications", "accounting")
"""Most of their work follows from a run, so on a busy machine their processes let it go first."""


def services(*names: str) -> list[Service]:
    """The named services, or all, for a process that answers requests."""
    return [_with_routes(service) for service in services_without_routes(*names)]


def services_without_routes(*names: str) -> list[Service]:
    """For a command. Loading the routes would take it a second longer."""
    return [import_module(f"heatbill_{name}.service").SERVICE for name in names or NAMES]


def personal_data(*names: str) -> list[PersonalData]:
    """Where the named services, or all, keep a person's data."""
    return [import_module(f"heatbill_{name}.personal_data").PERSONAL_DATA for name in names or NAMES]


def _with_routes(service: Service) -> Service:
    from heatbill_runtime.web.personal_data import export_router

    packages = [f"heatbill_{service.name}", *(["heatbill_settings"] if service.name == KEEPER else [])]
    apis = [import_module(f"{package}.api") for package in packages]
    return replace(
        service,
        router=_joined(*(api.router for api in apis), *map(export_router, personal_data(service.name))),
        open_router=_joined(*(api.open_router for api in apis if hasattr(api, "open_router"))),
    )


def _joined(*routers: "APIRouter") -> "APIRouter":
    from fastapi import APIRouter

    joined = APIRouter()
    for router in routers:
        joined.include_router(router)
    return joined
