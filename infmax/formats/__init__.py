"""Readers: one for each family of files. No content is ever evaluated as code."""
