"""One module for each area. A page gets its data and shows a template; a form calls an API and goes on."""

from heatbill_console.pages import (
    accounting,
    accounts,
    bank,
    bills,
    contract_forms,
    contracts,
    customers,
    debits,
    documents,
    dunning,
    holders,
    login,
    meters,
    moves,
    network,
    one_offs,
    payments,
    portal,
    prices,
    quotes,
    refunds,
    runs,
    settings,
    start,
    system,
    uploads,
)

_AREAS = (
    *(login, start, customers, contracts, contract_forms, holders, moves, accounts, meters, uploads, runs, bills),
    *(one_offs, prices, network, quotes, payments, bank, debits, refunds, dunning),
    *(documents, accounting, settings, system, portal),
)
ROUTERS = [area.router for area in _AREAS]
