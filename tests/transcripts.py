"""The commands that the docs show with their output. `python -m tests.transcripts` writes today's output into them.

A `console` block shows the first paragraphs of each command's output, and `...` if there are more. A page's commands
run in order, in a copy of docs/example that also has the page's titled Python files.
"""

import contextlib
import io
import pathlib
import re
import shlex
import shutil
import tempfile

from infmax.cli.main import execute
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
COMMAND = re.compile(r"^\$ infmax ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def _run(command, refused):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = execute(shlex.split(command.replace("\\\n", " ")))
    assert status == 2 * refused and "Warning" not in err.getvalue(), err.getvalue()
    return (err if refused else out).getvalue()


def _rerun(match):
    shown = len([part for part in match[2].removesuffix("...\n").split("\n\n") if part.strip()])
    paragraphs = _run(match[1], match[2].startswith("Error")).rstrip().split("\n\n")
    output = "\n\n".join(paragraphs[:shown]) + ("\n...\n" if shown < len(paragraphs) else "\n")
    return f"$ infmax {match[1]}\n{output if shown else ''}"


def as_run(page, folder):
    """The page with what its commands print today."""
    shutil.copytree(ROOT / "docs" / "example", folder, dirs_exist_ok=True)
    with contextlib.chdir(folder):
        for name, code in re.findall(r'```python title="(.*?)"\n(.*?)```', page.read_text("utf-8"), re.DOTALL):
            pathlib.Path(name).write_text(code)
        return BLOCK.sub(lambda block: COMMAND.sub(_rerun, block[0]), page.read_text("utf-8"))


def without_times(text):
    """A time is the only figure with three decimals that a terminal shows after a method's name."""
    return re.sub(r"(?m)\d+\.\d+ s\b|^(  [a-z]\S* +)\d+\.\d{3} ", lambda found: found[1] or "", text)


def _photograph(report, picture):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1240, "height": 720})
        page.goto(report)
        page.screenshot(path=picture)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            page.write_text(as_run(page, folder), "utf-8")
            if page.name == "README.md":
                _photograph(f"file://{folder}/plan.html", ROOT / "docs" / "figures" / "report.png")
