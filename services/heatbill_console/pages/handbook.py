"""The handbook."""

from fastapi import APIRouter

router = APIRouter()
