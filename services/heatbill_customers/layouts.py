"""The tables that make up a contract, with their German headers."""

from heatbill_tables import Column

_CONTRACT = Column("contract_id", "text", ["Vertragsnummer", "Vertrag", "Vertragsnr"])
_METER_HEADERS = ["Zählernummer", "Zähler", "Zählernr"]
_CAPACITY_HEADERS = ["Anschlussleistung", "Leistung"]
_EUROS = ["EUR", "€", "Euro"]

TABLES = {
    "contracts": [
        _CONTRACT,
        Column("name", "text"),
        Column("street", "text", ["Straße"]),
        Column("postcode", "text", ["PLZ", "Postleitzahl"]),
        Column("city", "text", ["Ort"]),
        Column("email", "text", ["E-Mail", "E-Mail-Adresse"], optional=True),
        Column("consumer", "yes_no", ["Verbraucher"], marks=["ja/nein", "yes/no"]),
        Column("leitweg_id", "text", ["Leitweg-ID"], optional=True),
        Column("price_sheet", "text", ["Preisblatt"]),
        Column("capacity_kw", "number", _CAPACITY_HEADERS, marks=["kW"]),
        Column("meter_size", "number", ["Zählergröße"], optional=True, marks=["Qp", "qp", "m³/h"]),
        Column("signed_on", "day", ["Vertragsdatum"], optional=True),
        Column("starts_on", "day", ["Lieferbeginn"]),
        Column("ends_on", "day", ["Lieferende"], optional=True),
        Column("meter_id", "text", _METER_HEADERS, optional=True),
        Column("instalment", "number", ["Abschlag"], optional=True, marks=_EUROS),
        Column("expected_kwh", "number", ["Erwarteter Verbrauch"], optional=True, marks=["kWh"]),
        Column("max_return_c", "number", ["Rücklauftemperatur"], optional=True, marks=["°C"]),
    ],
    "mandates": [
        _CONTRACT,
        Column("mandate_id", "text", ["Mandatsreferenz"]),
        Column("iban", "text"),
        Column("bic", "text", optional=True),
        Column("holder", "text", ["Kontoinhaber"], optional=True),
        Column("signed_on", "day", ["Mandatsdatum"]),
        Column("ends_on", "day", ["Mandatsende"], optional=True),
    ],
    "meters": [
        _CONTRACT,
        Column("meter_id", "text", _METER_HEADERS),
        Column("role", "text", ["Rolle", "Art"], marks=["main/pool"]),
        Column("installed_on", "day", ["Einbaudatum", "Einbau"], optional=True),
        Column("removed_on", "day", ["Ausbaudatum", "Ausbau"], optional=True),
        Column("wraps_at_kwh", "number", ["Überlauf"], optional=True, marks=["kWh"]),
    ],
    "changes": [
        _CONTRACT,
        Column("valid_from", "day", ["Gültig ab"]),
        Column("capacity_kw", "number", _CAPACITY_HEADERS, optional=True, marks=["kW"]),
        Column("emergency_supply", "yes_no", ["Notversorgung"], optional=True, marks=["ja/nein", "yes/no"]),
    ],
    "own_prices": [
        _CONTRACT,
        Column("key", "text", ["Position"]),
        Column("base_price", "number", ["Basispreis"]),
    ],
}

ROLES = {"haupt": "main", "hauptzähler": "main", "schwimmbad": "pool", "poolzähler": "pool"}
