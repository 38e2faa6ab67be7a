"""Index values from files: Destatis GENESIS downloads as they come, and the plain table. No database is needed."""

from heatbill_tariffs.index_files.files import read_index_file, read_with_notes

__all__ = ["read_index_file", "read_with_notes"]
