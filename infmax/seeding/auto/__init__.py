"""`auto`, the default selector. `routing.py` has its table, and `constants.py` what was tuned."""
