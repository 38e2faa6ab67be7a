"""Taking over one wide list."""

from fastapi import APIRouter

router = APIRouter()
