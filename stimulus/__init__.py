"""Draws a scene, frame by frame, and reports its timing."""
