"""One-off invoices and credit notes."""

from fastapi import APIRouter

router = APIRouter()
