"""Bank statements."""

from fastapi import APIRouter

router = APIRouter()
