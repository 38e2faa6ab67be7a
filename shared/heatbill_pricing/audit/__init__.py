"""What is odd about a sheet, found from the sheet alone. A rounding cent is told from an error."""

from typing import get_args

from heatbill_pricing.audit import charges, clauses, fees, printed, tariffs
from heatbill_pricing.audit.findings import Finding as Finding
from heatbill_pricing.audit.findings import Level
from heatbill_pricing.sheets import Sheet


def audit(sheet: Sheet) -> list[Finding]:
    """The gravest first."""
    findings = [*printed.check_validity(sheet), *clauses.check_clauses(sheet), *printed.check_examples(sheet)]
    for version in sheet.versions:
        of_version = [
            *printed.check_gross(version),
            *charges.check_charges(version),
            *tariffs.check_tariffs(sheet, version),
            *clauses.check_factors(sheet, version),
            *(Finding("warning", "fees.reminder", oddity) for oddity in fees.fee_oddities(version.fees)),
        ]
        findings += (finding._replace(where=f"{version.valid_from}, {finding.where}") for finding in of_version)
    return sorted(findings, key=lambda finding: get_args(Level).index(finding.level))
