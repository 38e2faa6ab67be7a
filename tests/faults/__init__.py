"""Faults at seeded moments, on real parts. docs/reliability.md describes the method."""
