"""Pricing a contract without any service."""

from heatbill_contracts.customers import Terms
from heatbill_contracts.metering import MeterRegisters, Register
from heatbill_contracts.values import Period
from heatbill_pricing.charges import price_supply, supply_in
from heatbill_pricing.estimate import estimate
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.sheets import Sheet, shipped_sheets, shipped_vat_rates


def own_sheet(*versions):
    return Sheet(id="own", name="Own", versions=list(versions))


def version(valid_from, valid_to, capacity="365.00", energy="100.00", **more):
    prices = {"capacity": [{"price": capacity, "unit": "EUR/year"}], "energy": [{"price": energy, "unit": "EUR/MWh"}]}
    return {"valid_from": valid_from, "valid_to": valid_to, **prices, **more}


def setting(sheet, kw=15, period=None, rules=None, **terms):
    """Terms, period and basis. The period is by default that of all the sheet's prices."""
    sheet = shipped_sheets()[sheet] if isinstance(sheet, str) else sheet
    first_day, last_day = period or (sheet.versions[0].valid_from, sheet.versions[-1].valid_to)
    terms = {"starts_on": "2015-09-01", "signed_on": "2015-05-04"} | terms
    return (
        Terms(price_sheet=sheet.id, capacity_kw=kw, **terms),
        Period(first_day=first_day, last_day=last_day),
        PriceBasis(sheet.versions, shipped_vat_rates(), BillingRules(**rules or {})),
    )


def bill(sheet, kwh, interim=False, **options):
    terms, period, basis = setting(sheet, **options)
    return estimate(terms, period, kwh, basis, interim=interim)


def metered_bill(sheet, main, pool=None, **options):
    terms, period, basis = setting(sheet, **options)
    meters = [meter(main)] + ([meter(pool, "pool")] if pool else [])
    return price_supply(supply_in(period, terms, meters, basis))


def meter(kwh_by_day, role="main"):
    registers = [Register(day=day, kwh=kwh, source="read") for day, kwh in kwh_by_day.items()]
    return MeterRegisters(meter_id=role, role=role, registers=registers)


def lines(charges, component=None):
    return [(line.calculation, str(line.net)) for line in charges.lines if component in (None, line.component)]
