"""Which nodes to block, so that the least spread is left."""
