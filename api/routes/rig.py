"""The rig editor's routes."""

from fastapi import APIRouter

router = APIRouter(tags=["rig"])
