"""What customers ask for in the portal."""

from fastapi import APIRouter

router = APIRouter()
