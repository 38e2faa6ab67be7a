"""The story's chapter on a switch from Excel, and on the portal's requests."""

from datetime import timedelta

from heatbill_runtime.access import sessions

LIST = """Kundennr.;Name;Straße;PLZ;Ort;Anschlussleistung;Zählernummer;Verbrauch 2025;Zählerstand 31.12.2025;Saldo alt
k;Karl Alt;Hof 3;04321;Neustadt;15;m-k;900;7000;310,50 €
"""


async def live(story):
    terms = {"billed_from": "2026-01-01", "sheet": "plain", "day": "2026-02-16"}
    await story.call("takeovers", content=LIST, params=terms)
    await _a_request_is_granted(story)


async def _a_request_is_granted(story):
    async with story.network.database.work("access") as work:
        token = sessions.issue_link(work, "a", timedelta(minutes=15))
    session = await story.call("sessions", headers={"Authorization": f"Bearer {token}"})
    as_customer = {"Authorization": f"Bearer {session['token']}"}
    request = await story.call("me/requests/instalment", {"amount": "120.00"}, headers=as_customer)
    await story.call(f"requests/{request['request_id']}/grant")
