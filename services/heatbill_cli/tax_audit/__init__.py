"""The data for a tax audit (§ 147 (6) AO): tables, and an index.xml that describes them to the auditor's software.

Like a backup it reads every service's schema, all as of one moment, and changes nothing. No table is held in memory.
"""
