"""Looking at bills before they leave."""

from fastapi import APIRouter

router = APIRouter()
