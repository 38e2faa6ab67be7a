"""Reads a transfer's text (Verwendungszweck) as people write it and banks pass it on. Pure, and knows no customer."""
