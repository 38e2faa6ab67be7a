"""The year on one page.

Each service answers one part, and `report` joins them. `sections` words it once, as tables, notes and charts.
The page, the terminal, the PDF and the workbook only draw those sections, so all four show the same figures.
"""
