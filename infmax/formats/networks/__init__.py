"""The readers of networks, one for each family of files. `reader.py` chooses among them."""
