"""Logs of past cascades: who took up what, and when."""
