"""Collecting by direct debit: one debit for each mandate.

No item is collected without notice, and none twice. Only a debit that was never made frees its items again.
"""

from heatbill_receivables.debits.collecting import collect, preview
from heatbill_receivables.debits.collections import CollectionSummary, confirm, find, list_all
from heatbill_receivables.debits.terms import CollectionOrder

__all__ = ["CollectionOrder", "CollectionSummary", "collect", "confirm", "find", "list_all", "preview"]
