"""A price change, for the person who checks it."""

from heatbill_cli.terminal import print_table, say
from heatbill_contracts.indices import Adjustment
from heatbill_pricing.priced_rows import table_of


def print_adjustment(adjustment: Adjustment) -> None:
    for index in adjustment.indices:
        say(f"\n{index.symbol}: {index.name}", "bold")
        for line in filter(
            None, (", ".join(f"{period} {value}" for period, value in index.values.items()), *index.notes)
        ):
            say(f"  {line}")
        say(f"  mean {index.mean}" + (f" / base {index.base} = {index.ratio}" if index.base else ""))
    for clause in adjustment.clauses:
        say(f"\nP = {clause.formula}", "bold")
        share = "none, as nothing changed" if clause.fuel_share_percent is None else f"{clause.fuel_share_percent} %"
        since = " since the base prices; the last window's indices are not known" * clause.fuel_share_since_base
        factor = f"factor {clause.factor}; " if clause.factor else ""
        say(f"  {factor}fuel weight {clause.fuel_weight_percent} %; fuel share of the change: {share}{since}")
        rows = (
            (
                each.key,
                each.old,
                each.new,
                each.unit,
                f"the clause allows {each.computed}" * (each.new != each.computed),
            )
            for each in adjustment.moves
            if table_of(each.key) in clause.tables
        )
        print_table(("Price", ">Old", ">New", "Unit", ""), rows)
