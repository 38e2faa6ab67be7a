"""Billing's part of the accrual: heat that was delivered by a year's end, and is on no bill that ends by then."""
