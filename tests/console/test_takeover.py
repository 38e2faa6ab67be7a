"""Taking a list over in the browser."""

from tests.console.visitors import Page, stored

PAGE, PREVIEW, STORE = "/upload/takeover", "/upload/takeover/preview", "/upload/takeover/store"
LIST = """Kundenliste
Nr;Name;Anschrift;Leistung;Zähler;Stand 31.12.2024;Abschläge gezahlt;Saldo alt;IBAN;Mandatsreferenz;Notiz
1;Anna Alt;Weg 1, 12345 Dorf;15;7;1000;2.400,00;310,50;DE97500105170000000001;M-1;ruft an
Summe;;;15;;;2.400,00;310,50
"""


async def confirm(visitor, preview, typed=None):
    return Page(await visitor.client.post(STORE, data=preview.values(PREVIEW, typed)))


async def test_a_list_is_asked_about_shown_stored_once_and_its_mandate_completed(supplied, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    before = await stored(supplied)
    typed = {"billed_from": "2025-01-01", "sheet": "plain"}
    asked = await clerk.submit(PAGE, PREVIEW, typed, files={"file": ("liste.csv", LIST.encode())})
    assert "Zu welchem Jahr" in asked.problems
    assert "Liste übernehmen" not in asked.text

    shown = await clerk.submit(asked, PREVIEW, {"column.G.year": "2025"})
    for part in ("Gezahlte Abschläge 2025 2.400,00 €", "Spalten Notiz", "Anna Alt: Mandatsdatum fehlt"):
        assert part in shown.text
    changed = await confirm(clerk, shown, {"column.H.role": "credit"})
    assert "Alte Guthaben 310,50 €" in changed.text
    assert await stored(supplied) == before

    done = await confirm(clerk, shown, {"dunning_from": "2026-03-01"})
    assert "Übernommene Verträge 1 Abrechnung ab 01.01.2025 Mahnen ab 01.03.2026" in done.text
    done = await clerk.submit(done, f"{PAGE}/mandate", {"signed_on": "2019-03-01"})
    assert "Unvollständige Mandate" not in done.text

    again = await clerk.submit(shown, PREVIEW, {"dunning_from": "2026-03-01"})
    assert "0 neu, 0 geändert, 1 unverändert" in again.text
    assert "Mandatsdatum fehlt" not in again.text
    assert (await clerk.download(f"{PAGE}/template?billed_from=2025-01-01")).startswith(b"PK")


async def test_an_account_shows_this_years_instalments_before_they_are_booked(supplied, clerk):
    rows = "Nr;Name;Anschrift;Leistung;bezahlt 2025;bezahlt 2026\n1;Anna Alt;Weg 1, 12345 Dorf;15;2400;200\n"
    typed = {"billed_from": "2025-01-01", "sheet": "plain"}
    await confirm(clerk, await clerk.submit(PAGE, PREVIEW, typed, files={"file": ("liste.csv", rows.encode())}))
    await supplied.settle()
    account = await clerk.open("/contract/account", id="1")
    assert "200.00 € that were taken over for 2026" in account.text
    assert "taken over for 2025" not in account.text
