"""Paying credit back.

A refund is on the account from the moment it is put into a file, so no second file has it.
A statement's line confirms a refund that is on record before it books a new one.
Money goes only to an account that is surely the customer's.
"""
