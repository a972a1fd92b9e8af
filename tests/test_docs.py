import re

import pytest

from tests.conftest import ROOT
from tests.transcripts import BLOCK, PAGES, as_run, without_times


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run_and_print_what_the_docs_show(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for code in blocks(page, "python"):
        exec(code, names := {})
        assert "choice" not in names or len(names["choice"].seeds) == 20
    printed = capsys.readouterr().out
    assert all(shown in printed for shown in blocks(page, "text"))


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


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_commands_print_what_the_docs_show(page, tmp_path):
    """If not, run `python -m tests.transcripts`, and check the text around what changed."""
    assert without_times(as_run(page, tmp_path)) == without_times(page.read_text("utf-8"))
