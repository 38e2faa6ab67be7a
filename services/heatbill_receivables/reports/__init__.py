"""The ledger looked back on. These only add up entries by their days, and replay nothing."""
