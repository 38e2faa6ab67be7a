"""The story's chapter on the year's end, the meter register and personal data."""


async def live(story):
    await story.call("accounting/locks", {"month": "2025-11"})
    await story.call("meter-register", {"meter_id": "m-a", "maker": "Musterwerk"})
    former = {"name": "Zita Fort", "street": "Weg 1", "postcode": "04321", "city": "Neustadt", "consumer": True}
    terms = {"price_sheet": "plain", "capacity_kw": "15", "starts_on": "2010-01-01", "ends_on": "2010-12-31"}
    await story.call("contracts", [former | terms | {"contract_id": "z"}])
    await story.call("erasures", {"customer_id": "z"})
