"""Arc probabilities from logs of past cascades."""
