import json

import pytest

from infmax.experiments.config import load_config
from tests.conftest import ROOT

GOOD = "networks: [demo]\nselect:\n  k: [1]\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "horizon: 3", ["line 4", "Did you mean 'horizons'"]),
        (GOOD + "  method: auto", ["line 4", "select.method", "Did you mean 'methods'"]),
        (GOOD + "methods: auto", ["line 4", "belongs under select"]),
        (GOOD + "  k: [2]", ["line 4", "repeated from line 3"]),
        (GOOD + "  methods: [auto, dmp-self]", ["line 4", "Did you mean 'dmp-celf'"]),
        (GOOD + "p: [wc, 1.5]", ["line 4", "from 0 to 1"]),
        (GOOD + "repeats: no", ["line 4", "repeats"]),
        (GOOD + "name: ../up", ["line 4", "name"]),
        (GOOD + "  methods: ris\nmodels: threshold", ["not submodular"]),
        (GOOD + "runs: !!python/object/apply:os.getcwd []", ["line 4", "tag"]),
        (GOOD + "p: [wc", ["not valid YAML"]),
        (GOOD.replace("demo", "{generator: regular, nodes: 10, degre: 3}"), ["line 1", "Did you mean 'degree'"]),
        (GOOD.replace("demo", "{dataset: enrn}"), ["Did you mean 'enron'"]),
        ("networks: [demo]", ["nothing to run"]),
        ("a: &a [*a]", ["too deep"]),
        ("- 1", ["line 1"]),
    ],
)
def test_the_whole_config_is_checked_before_any_work(cli, write, tmp_path, text, words):
    write("plan.yaml", text)
    cli("run plan.yaml").refused("plan.yaml", *words)
    assert not (tmp_path / "results").exists()


def test_plain_values_mean_what_they_say(write):
    config = load_config(
        write("plan.yaml", GOOD + "  epsilon: 1e-3\nhorizons: [inf, 010]\nruns: 1e4\nname: no\np: 1e-2")
    )
    assert (config.select.epsilon, config.horizons, config.runs) == (0.001, ["inf", 10], 10_000)
    assert (config.name, config.p) == ("no", ["0.01"])


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.stem)
def test_a_dry_run_of_each_shipped_config_lists_its_work_and_does_none(cli, tmp_path, monkeypatch, path):
    monkeypatch.setattr("infmax.experiments.datasets._download", None)
    listed = cli("run --dry-run --json", path).json
    assert len(listed["work"]) == listed["cells"] > 1 and not list(tmp_path.iterdir())


def test_names_keep_their_text(cli, write):
    labels = ["2.50", "010", "1e3", "+15551234", "true"]
    write(
        "net.csv",
        "from,to\n" + "".join(f"{label},hub\n" for label in [*labels, "2.5", "10", "1000.0", "15551234", "yes"]),
    )
    write("plan.yaml", f"networks: net.csv\nruns: 0\nselect: {{k: 5, include: [{', '.join(labels)}], exclude: hub}}")
    assert json.loads(cli("run plan.yaml --jobs 1 --json").json["rows"][0]["seeds"]) == labels


def test_merge_keys_yield_to_the_mappings_own(write):
    networks = "networks:\n- &first {file: a.csv, undirected: true, sheet: 01}\n- {<<: *first, file: b.csv}\n"
    second = load_config(write("plan.yaml", networks + "select: {k: 1}")).networks[1]
    assert (second.file, second.undirected, second.sheet) == ("b.csv", True, "01")


def test_an_option_at_its_default_leaves_a_cells_name_alone(cli, write):
    write("net.txt", "a b")
    for more, resumed in (("", 0), (", effort: normal", 1), (", effort: high", 0)):
        write("plan.yaml", f"networks: net.txt\nruns: 0\nselect: {{k: 1{more}}}")
        assert cli("run plan.yaml --jobs 1 --json").json["resumed"] == resumed
