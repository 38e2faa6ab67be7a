"""Direct debits."""

from fastapi import APIRouter

router = APIRouter()
