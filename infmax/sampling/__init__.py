"""Reverse-reachable (RR) sets: drawing them, covering them, and how many to draw."""
