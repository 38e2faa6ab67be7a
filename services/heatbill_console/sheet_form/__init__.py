"""The form for a price sheet. It keeps nothing: all that was typed comes back with each button.

`filling` makes a `draft` from a sheet, `buttons` adds and removes its parts, and `reading` makes prices of it again.
A sheet that goes through all three untouched comes out as it went in.
"""
