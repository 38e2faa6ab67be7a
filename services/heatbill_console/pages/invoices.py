"""The list of all bills."""

from fastapi import APIRouter

router = APIRouter()
