"""The series of invoice numbers."""

from fastapi import APIRouter

router = APIRouter()
