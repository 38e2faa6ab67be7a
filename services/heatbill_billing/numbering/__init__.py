"""The numbers of invoices, reversals and credit notes: one series at a time, without gaps, and no number twice.

A number is a name. Nothing takes it apart or sorts by its text, since each utility chooses its form.
"""
