"""Taking over one wide list, as a treasurer keeps it: customers, contracts, readings, instalments and old balances.

A list is stored whole or not at all. What could mean two amounts is asked, and never guessed. What a list said of a
contract is kept, so the next list changes only what it says differently.
"""
