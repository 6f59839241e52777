"""Teach gestures by following cues. Nothing here knows of a terminal or a page."""
