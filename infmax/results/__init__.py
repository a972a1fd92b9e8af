"""Frozen results. Each gives its JSON form, and describes itself as sections for `report` to render."""
