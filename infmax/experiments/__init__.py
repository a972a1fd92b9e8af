"""Experiments from YAML: the config, the grid of cells, the runner and the store."""
