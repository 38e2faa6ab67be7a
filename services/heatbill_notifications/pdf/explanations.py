"""The tariff comparison and a price change in the customer's words. Events give their reasons in English."""

import re
from datetime import date
from decimal import Decimal

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.indices import Adjustment, IndexMean
from heatbill_contracts.prices import STANDARD
from heatbill_notifications import german
from heatbill_notifications.german import component
from heatbill_pricing.rounding import rounded

_TARIFFS = {STANDARD: "Standardtarif", "small": "Kleinverbrauchstarif"}
_PHRASES = {
    r"only up to ([\d.]+) (kWh?)": "nur bis {} {}",
    r"only below ([\d.]+) kWh": "nur unter {} kWh",
    r"only for contracts signed before (\S+)": "nur für Verträge von vor dem {}",
    r"only for a whole year of supply": "nur für ein volles Lieferjahr",
    r"not offered on every supplied day": "nicht im ganzen Zeitraum angeboten",
    r"the sheet prescribes it": "laut Preisblatt vorgeschrieben",
    r"chained from (\d+ = 100) to (\d+ = 100) by ([\d.]+),.*": "von {} auf {} umbasiert, Faktor {}",
    r"the series on (\d+ = 100) ended with (\S+),.*": "die Reihe {} endete mit {}, ihr letzter Wert gilt weiter",
}


def tariff(name: str) -> str:
    return _TARIFFS.get(name, f"Tarif {name}")


def comparison(bill: InvoiceIssued) -> dict[str, object]:
    nets = {each.tariff: each.net for each in bill.comparison if each.net is not None}
    others = [net for name, net in nets.items() if name != bill.tariff]
    saved = min(others) - nets[bill.tariff] if others and bill.tariff in nets else 0
    return {
        "options": [
            {**dict(each), "tariff": tariff(each.tariff), "reason": _phrase(each.reason)} for each in bill.comparison
        ],
        "saved": saved if saved > 0 else None,
    }


def price_change(change: Adjustment) -> dict[str, object]:
    """Of the prices of heat. Those of new connections do not concern a customer."""
    change = change.about({move.key for move in change.moves if move.key.split(".")[-2] in german.COMPONENTS})
    tables = [move.key.rpartition(".")[0] for move in change.moves]
    return {
        "valid_from": change.valid_from,
        "moves": [
            {
                **dict(move),
                "label": _table(table)
                + (f", Stufe {row}" if (row := move.key.rpartition(".")[2]) != "1" or tables.count(table) > 1 else ""),
                "unit": german.unit(move.unit),
                "percent": rounded(move.new - move.old, 1, times=100, over=move.old) if move.old > 0 else None,
            }
            for move, table in zip(change.moves, tables, strict=True)
        ],
        "clauses": [
            {
                **dict(clause),
                "label": ", ".join(dict.fromkeys(component(each.rpartition(".")[2]) for each in clause.tables)),
                "formula": clause.formula.replace(".", ",").replace("(old)", "(alt)"),
            }
            for clause in change.clauses
        ],
        "indices": [_index(each) for each in change.indices],
    }


def _table(key: str) -> str:
    """`small.energy` is the small tariff's energy price."""
    owner, _, name = key.rpartition(".")
    return component(name) + (f" ({tariff(owner)})" if owner not in ("", STANDARD) else "")


def _index(index: IndexMean) -> dict[str, object]:
    periods = ["/".join(reversed(each.split("-"))) for each in sorted(index.values)]
    return {
        **dict(index),
        "window": " bis ".join(dict.fromkeys(periods[:1] + periods[-1:])),
        "notes": [note for each in index.notes if (note := _phrase(each))],
    }


def _phrase(english: str) -> str | None:
    for pattern, translation in _PHRASES.items():
        if found := re.fullmatch(pattern, english):
            return translation.format(*map(_word, found.groups()))
    return None


def _word(text: str) -> str:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return german.day(date.fromisoformat(text))
    return german.number(Decimal(text)) if re.fullmatch(r"\d+(\.\d+)?", text) else text
