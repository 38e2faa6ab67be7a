"""Faults at seeded moments, on real parts. docs/it/reliability.md describes the method."""
