"""A spreading process, its model, and the protocols through which everything above asks for its engines."""
