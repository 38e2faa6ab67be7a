from decimal import Decimal

import pytest
import segno

from heatbill_contracts.girocode import payload
from heatbill_notifications.pdf.qr_mask import best_mask


@pytest.mark.parametrize("bills", range(8))
def test_the_mask_is_the_one_that_segno_chooses(bills):
    """Not for every amount: segno skips a finder-like pattern that overlaps another, which is rare."""
    for cents in range(1, 100_000, 20_011):
        reference = "Rechnung 2026-000017 " * bills
        content = payload("Musterwärme GmbH", "DE87123456781234567890", None, Decimal(cents) / 100, reference)
        assert best_mask(segno.make_qr(content, error="m", mask=0)) == segno.make_qr(content, error="m").mask
