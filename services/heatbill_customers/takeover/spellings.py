"""The usual spellings of headers, as patterns for a title's words, and those of cells that say yes or no. Pure."""

import re
from collections.abc import Sequence
from functools import lru_cache

from heatbill_contracts.customers import Contract
from heatbill_contracts.fields import declared
from heatbill_contracts.list_columns import Role
from heatbill_customers.takeover.titles import taken_apart

_STREET = "(str|strasse|anschrift|adresse)(haus|hs|h)?(nr)?(plzort)?"
_HOUSE = "(liefer(stellen?|adresse|anschrift|ort)?|(abnahme|verbrauchs|entnahme|anschluss)stellen?|objekt|anwesen)"
_POSTAL = "(rechnungs?|post|kunden?|wohn)?(anschrift|adresse)?"
_METER = "(waerme(mengen)?zaehler|zaehler|wmz)"
_METER_ID = f"({_METER}(nr|id|seriennr)?|znr|zaehlnr|nr{_METER}|seriennr{_METER}?|geraetenr|meterid)"
_STAND = f"({_METER}?(stand|staende)|{_METER}?(anfangs?|end|start|schluss|jahresend)stand|zs|zst|ablesung|ablesewert)"
_WHICH_STAND = f"((alt|neu|aktuell)(er)?|(jahres)?(anfang|beginn|ende)|vorjahr|waerme|(haupt)?{_METER})"
_INSTALMENT = "(abschlag|abschl|abschlagsbetrag|abschlagszahlung|abschlagshoehe|vorauszahlung|rate)"
_INSTALMENTS = "(abschlaege|abschlagszahlungen|vorauszahlungen|anzahlungen|zahlungen|zahlungseingaenge|abschlagssumme)"
_PAID = "((ge|be|einge)zahlte?r?|gez|bez|geleistete?|erhaltene?|eingegangene?|summe|gesamt|insgesamt|ist|bis|bisher)"
_MONTHLY = "(monatl(ich|iche|icher)?|mtl|(pro|je)?monats?|aktuell(er)?|neu(er)?|ab|derzeit)"
_QUARTERLY = "(vierteljaehrl(ich|icher)?|(pro|je)?quartals?)"
_OLD = "(alte?[rs]?|vorjahr(es)?|vj|bisher|vortrag|uebertrag|anfangs|eroeffnungs|rest|offene?[rs]?|noch|stand)"
_OWED = "(saldo|forderung(en)?|schuld(en)?|(zahlungs)?rueckstand|rueckstaende|aussenstand|aussenstaende)"
_MANDATE = "(sepa)?(lastschrift)?mandats?"


def _of_house(part: str) -> str:
    return f"{_HOUSE}{part}|{part}{_HOUSE}"


def _among(word: str, others: str) -> str:
    return f"{others}*{word}{others}*"


_SPELLINGS: dict[Role, str] = {
    "customer_id": "(kunden?|kd|knd|k|abnehmer)(nr|id|no)|customer(id|no|number)",
    "contract_id": "(vertrags?|vertr)(nr|id|konto)",
    "academic_title": "titel",
    "first_name": "vornamen?|firstname",
    "name": "(nach|familien|zu|kunden)?name1?|vor(name)?(nach|zu)?name|namefirma|firmaname|namekunden?|lastname",
    "name_reversed": "(nach)?namevorname",
    "company": "firma|firmenname|unternehmen",
    "street": f"{_POSTAL}{_STREET}",
    "house_number": f"{_POSTAL}(haus|hs|h)nr",
    "postcode": f"{_POSTAL}(plz|postleitzahl)",
    "city": f"{_POSTAL}(plz|postleitzahl)?(ort|wohnort|stadt)",
    "email": "e?mail(adresse)?",
    "consumer": "verbraucher|privat(kunde|person)?|privatgewerb(e|lich)",
    "business": "gewerbe(kunde)?|gewerblich|unternehmer|geschaeftskunde|firmenkunde",
    "supply_street": f"{_of_house(_STREET)}|(?!liefer$){_HOUSE}",
    "supply_house_number": _of_house("(haus|hs)nr"),
    "supply_postcode": _of_house("plz"),
    "supply_city": _of_house("(plz)?ort"),
    "price_sheet": "preisblatt|tarif|preisliste|preismodell",
    "capacity_kw": "(anschluss|anschl|vertrags|waerme|nenn|vereinbarte|bestellte)*(leistung|wert)(?<!^wert)|heizlast",
    "signed_on": "vertrags(datum|abschluss|schluss)",
    "starts_on": "(liefer|vertrags|versorgungs)?beginn|(kunde|anschluss|angeschlossen|lieferung)(seit|ab)"
    "|anschlussdatum|inbetriebnahme|einzug(sdatum)?",
    "ends_on": "(liefer|vertrags|versorgungs)ende|auszug(sdatum)?|gekuendigt",
    "meter_id": _METER_ID,
    "old_meter_id": f"{_METER_ID}alt|alter?{_METER_ID}",
    "new_meter_id": f"{_METER_ID}neu|neuer?{_METER_ID}",
    "meter_size": f"{_METER}groesse(qp|qn)?|qp|qn|nenndurchfluss",
    "meter_role": "zaehlerart",
    "exchanged_on": f"{_METER}?(wechsel|tausch)(datum)?|datum{_METER}?(wechsel|tausch)|getauscht|gewechselt",
    "installed_on": "einbau(datum)?|eingebaut",
    "removed_on": "ausbau(datum)?|ausgebaut",
    "removal_reading": f"ausbau{_STAND}(alter{_METER})?|{_STAND}((bei)?ausbau|alter{_METER})",
    "installation_reading": f"einbau{_STAND}(neuer{_METER})?|{_STAND}((bei)?einbau|neuer{_METER})",
    "reading": _among(f"({_STAND}|reading)", _WHICH_STAND),
    "read_on": "(ablese(datum|tag)|abgelesen|datumablesung)(alt|neu)?",
    "unit": "(mass|zaehler)?einheit|unit",
    "heat_used": _among("(verbrauch|verbr|waermemenge|abnahme|bezug)", "(waerme|jahres|vorjahr(es|s)?|vj|letztesjahr)"),
    "instalment": _among(_INSTALMENT, _MONTHLY),
    "quarterly_instalment": _among(_INSTALMENT, _QUARTERLY),
    "instalments_paid": f"(bereits|bisher)?({_among(_INSTALMENTS, _PAID)}|{_PAID}+{_INSTALMENT}|{_INSTALMENT}{_PAID}+"
    "|(summe)?(ge|be|einge)zahlt)",
    "balance": _among(f"({_OWED}|offen|rest|vortrag|uebertrag|(offene[rs]?|rest)(betrag|posten|nachzahlung))", _OLD)
    + f"|nachzahlung{_OLD}*offen",
    "credit": _among("guthaben", _OLD),
    "iban": "iban(nr)?|bankverbindung(iban)?",
    "bic": "bic|swift|bicswift",
    "holder": "(abweichender)?(konto|kto)inh(aber(in)?)?",
    "mandate_id": f"{_MANDATE}(referenz|ref|id)?(nr)?|mref|mandateid",
    "mandate_signed_on": f"{_MANDATE}(datum|erteilt|unterschrieben|unterschrift|seit)|(datum|unterschrift){_MANDATE}"
    "|unterschriftsdatum",
    "pays_by_debit": "(sepa)?lastschrift|sepa|bankeinzug|einzugsermaechtigung|abbuchung|zahl(ungs)?(art|weise)",
}
_FALLBACKS: dict[Role, str] = {
    "customer_id": "(lfd|laufende|mitglieds?|mitgl|mgl|anschluss|teilnehmer)?nr|id",
    "name": "kunde|(waerme)?abnehmer|anschlussnehmer|eigentuemer|vertragspartner",
    "consumer": "kunden(art|typ|gruppe)|art|typ",
}
"""These count only where no other column has the role."""

OTHER_WORDS_FOR = {"mitglied": ("genosse", "genossin", "genossen", "genossenschaftsmitglied", "mitgliedschaft")}
"""By the name of a sheet's quantity."""

_OF_FILES = {
    taken_apart(header).words: field.name
    for field in declared(Contract)
    for header in (field.name, field.entry.header, *field.entry.also)
}
_BEARS_ON_MONEY = re.compile(
    r"abschl(ag|aeg)|vorauszahl|saldo|guthaben|nachzahl|rueckstand|schuld|forderung|kontostand"
)
_OTHER_MONEY = re.compile(
    r"anzahl(?!ung)|soll|faellig|datum|tag$|anteil|einlage|darlehen|zuschuss|bkz|bemerk|geschaefts"
)

_SUM = re.compile(r"((zwischen|gesamt|end)?summen?|(ins)?gesamt|total|sum|(gesamt)?ergebnis|∑|σ)(?!\w)")  # noqa: RUF001

_YES = ("ja", "j", "x", "yes", "1", "wahr", "true", "✓", "✔")
_NO = ("nein", "n", "no", "0", "falsch", "false")
_PRIVATE = ("privat", "p", "privatkunde", "privatperson", "verbraucher", "haushalt")
_BUSINESS = ("gewerbe", "g", "gewerblich", "gewerbekunde", "firma", "unternehmen", "unternehmer", "geschäftlich")
_PUBLIC = ("kommune", "kommunal", "gemeinde", "öffentlich")
_DEBIT = ("lastschrift", "sepa", "sepa-lastschrift", "ls", "einzug", "bankeinzug", "abbuchung")
_NO_DEBIT = ("überweisung", "überweiser", "dauerauftrag", "bar", "rechnung", "selbstzahler")


def _answers(yes: tuple[str, ...] = (), no: tuple[str, ...] = ()) -> dict[str, str]:
    return dict.fromkeys(_YES + yes, "ja") | dict.fromkeys(_NO + no, "nein")


YES_OR_NO = _answers()
ANSWERS: dict[str, dict[str, str]] = {
    "consumer": _answers(_PRIVATE, _BUSINESS + _PUBLIC),
    "business": _answers(_BUSINESS + _PUBLIC, _PRIVATE),
    "pays_by_debit": _answers(_DEBIT, _NO_DEBIT),
    "e_bills": _answers(("e-mail", "email", "mail"), ("post", "brief")),
}
"""By role, what a cell may say for yes and for no."""


@lru_cache(maxsize=4096)
def role_of(words: str) -> str | None:
    return _match(_SPELLINGS, words) or _OF_FILES.get(words)


def fallback_role_of(words: str) -> str | None:
    return _match(_FALLBACKS, words)


def bears_on_money(words: str) -> bool:
    """Whether an unknown title speaks of instalments or of what is owed for heat."""
    return bool(_BEARS_ON_MONEY.search(words)) and not _OTHER_MONEY.search(words)


def names_a_sum(texts: Sequence[str]) -> bool:
    """Whether a line that has these cells calls itself a sum."""
    return any(_SUM.match(text.casefold()) for text in texts[:2])


def is_known(title: str) -> bool:
    words = taken_apart(title).words
    return bool(role_of(words) or fallback_role_of(words))


def _match(spellings: dict[Role, str], words: str) -> Role | None:
    return next((role for role, pattern in spellings.items() if re.fullmatch(pattern, words)), None)
