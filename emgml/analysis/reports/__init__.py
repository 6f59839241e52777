"""Findings as one self-contained page, as CSV tables and as JSON."""
