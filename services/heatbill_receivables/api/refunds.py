"""Paying credit back."""

from fastapi import APIRouter

router = APIRouter()
