"""Greedy, CELF and exchanges, on any objective and under any constraint. Nothing here knows of cascades."""
