from decimal import Decimal

import pytest
import segno

from heatbill_contracts.girocode import payload
from heatbill_notifications.pdf.qr_mask import qr_code


@pytest.mark.parametrize("bills", range(8))
def test_the_code_and_its_mask_are_those_that_segno_makes(bills):
    """Not for every amount: segno skips a finder-like pattern that overlaps another, which is rare."""
    for cents in range(1, 100_000, 20_011):
        reference = "Rechnung 2026-000017 " * bills
        content = payload("Musterwärme GmbH", "DE87123456781234567890", None, Decimal(cents) / 100, reference)
        ours, segnos = qr_code(content), segno.make_qr(content, error="m", boost_error=False)
        assert (ours.mask, ours.matrix) == (segnos.mask, segnos.matrix)
