"""Preparing a test: schedules, changing a draft, and the pre-flight check."""

from fastapi import APIRouter

router = APIRouter(tags=["setup"])
