"""Listing tests, and the series that their charts draw."""

from fastapi import APIRouter

router = APIRouter(tags=["review"])
