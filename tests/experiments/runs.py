"""Runs in processes of their own, and what they leave behind."""

import csv
import subprocess
import sys
import time


def rows(folder):
    """results.csv, times aside."""
    with (folder / "results.csv").open() as file:
        return [row | {"seconds": None} for row in csv.DictReader(file)]


def start(folder, line):
    return subprocess.Popen([sys.executable, "-m", "infmax", *line.split()], cwd=folder, stdout=subprocess.DEVNULL)


def wait_for_cells(process, folder, count):
    while len(list(folder.glob("cells/*.json"))) < count:
        assert process.poll() is None
        time.sleep(0.01)
