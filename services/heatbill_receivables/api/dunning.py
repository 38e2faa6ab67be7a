"""Reminders, and what follows them."""

from fastapi import APIRouter

router = APIRouter()
