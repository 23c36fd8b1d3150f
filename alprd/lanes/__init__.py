"""Frames to passages: sources, triggers, motion and tracking."""
