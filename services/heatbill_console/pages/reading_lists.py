"""The year's readings, down a list."""

from fastapi import APIRouter

router = APIRouter()
