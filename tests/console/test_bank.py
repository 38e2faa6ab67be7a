from tests.receivables.office import Office

DOWNLOAD = "Datum;Text;Euro;Wer\n13.01.2026;Rechnung 2026-0000001;1.624,35;Jörg Müller\n".encode("cp1252")


async def test_a_clerk_maps_another_banks_columns_from_a_sample_and_then_uploads_its_files(billed, clerk):
    assert "column mapping" in (await clerk.preview("bank", "umsatz.csv", DOWNLOAD)).problems

    form = await clerk.submit("/upload/mappings", "/upload/mappings/sample", files={"file": ("umsatz.csv", DOWNLOAD)})
    assert "Wer (Jörg Müller)" in form.text
    typed = {"name": "Hausbank", "columns.booked_on": "Datum", "columns.reference": "Text", "columns.amount": "Euro"}
    await clerk.mends(form, "/upload/mappings/save", typed, wrong={"columns.amount": ""})

    await clerk.upload("bank", "umsatz.csv", DOWNLOAD)
    assert await Office(billed).owes("a") == "0.00 0.00 0.00"
    assert "hausbank" not in (await clerk.submit("/upload/mappings", "/upload/mappings/delete")).text
