"""Personal data in the accounts. Receivables decides how far a customer may be erased, since it knows their books.

Nothing is erased while anything is open. No erasure changes the ledger.
"""
