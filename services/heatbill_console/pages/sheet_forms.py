"""Entering and changing a price sheet."""

from fastapi import APIRouter

router = APIRouter()
