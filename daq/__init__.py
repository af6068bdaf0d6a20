"""Acquisition: the rig, its buses and instruments, and the loop that records a test."""
