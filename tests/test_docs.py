import re
import shutil

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("code", [code for page in PAGES for code in blocks(page, "python")], ids=lambda _: "")
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert len(names["choice"].seeds) == 20


def test_the_example_config_is_valid(cli, write, tmp_path):
    [config] = blocks(ROOT / "docs" / "experiments.md", "yaml")
    (tmp_path / "data").mkdir()
    write("data/friends.csv", "Ann,Bob\nBob,Cy\n")
    assert cli("run --dry-run --json", write("study.yaml", config)).json["cells"] == 6 * 2 * 3 * 6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_tutorial_runs(cli, tmp_path):
    shutil.copytree(ROOT / "docs" / "example", tmp_path, dirs_exist_ok=True)
    for line in "".join(blocks(ROOT / "docs" / "tutorial.md", "sh")).splitlines():
        ran = cli(line.removeprefix("infmax "))
        assert ran.status == 0 and "Warning" not in ran.err, ran.err
    assert "Finance" in (tmp_path / "learned-plan.html").read_text()
