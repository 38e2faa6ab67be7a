"""Backups: download and restore."""

from fastapi import APIRouter

router = APIRouter()
