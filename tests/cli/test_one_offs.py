"""`invoices charge`, `credit`, `waiting` and `remove-line`."""

import json

from tests.command import heatbill
from tests.samples import contract


async def test_a_repair_is_charged_and_partly_credited(network, database_url):
    def invoices(arguments, check=True):
        return heatbill("invoices", *arguments.split(), env={"HEATBILL_DATABASE": database_url}, check=check)

    await network.load(contracts=[contract("a")])
    await network.settle()
    lines = "--text Monteur --net 60 --text Schaden --net 30 --issued-on 2026-01-15"
    assert "give --vat once for each --text" in invoices(f"charge a {lines} --vat 0", check=False).stderr
    assert "there is no contract b" in invoices(f"charge b {lines}", check=False).stderr

    issued = json.loads(invoices(f"charge a {lines} --vat 19 --vat 0 --json").stdout)
    assert (issued["number"], issued["kind"], issued["gross"]) == ("2026-0000001", "one_off", "101.40")
    note = json.loads(
        invoices("credit 2026-0000001 --text Kulanz --net 10 --vat 19 --issued-on 2026-01-16 --json").stdout
    )
    assert (note["gross"], note["amount_due"], note["warnings"]) == ("11.90", "89.50", [])
    assert "credit on 2026-0000001" in invoices("list a").stdout

    invoices("charge a --text Filter --net 20 --issued-on 2026-01-16 --next-bill")
    [line] = json.loads(invoices("waiting --json").stdout)["waiting_lines"]
    invoices(f"remove-line {line['line_id']}")
    assert "No line waits" in invoices("waiting a").stdout
