"""Backups: a ZIP of every table's rows at one moment, and the utility's settings.

A backup holds no schema. A restore builds that with the migrations, as far as the backup's revisions, so it needs no
particular PostgreSQL, and brings no owners or grants along. The wheel's pg_dump would not do: it has no TLS.
"""
