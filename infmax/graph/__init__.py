"""The graph: compact arrays and labels, probability rules and generators."""
