"""How code runs: compilation, threads, progress and memory."""
