"""The guided start."""

from fastapi import APIRouter

router = APIRouter()
