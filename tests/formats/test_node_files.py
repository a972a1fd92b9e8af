import pandas
import pytest

import infmax
from tests.formats.saved import SAVED, workbook
from tests.formats.tables import read_nodes

LABELS = {"numbered": ["1", "20", "3"], "named": ["Jon Snow", "Smith, Ann", "Zoë"]}
each_form = pytest.mark.parametrize("form", SAVED)
each_kind = pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)


def ring(labels):
    return infmax.Graph.from_arrays([*labels, "99"], ["99", *labels], 0.5)


def seeding(labels, path):
    return infmax.estimate(ring(labels), seeds_file=path, method="dmp").seeding.nonzero()


@each_form
@each_kind
@pytest.mark.parametrize("header", [[], [["Node", "Probability"]]], ids=["bare", "header"])
def test_seed_probabilities_read_the_same_however_they_were_saved(form, labels, header, write):
    rows = [list(row) for row in zip(labels, [0.5, 0.07, 1.0], strict=True)]
    path = write("seeds", SAVED[form](header + rows))
    assert seeding(labels, path) == dict(rows)


@each_form
@each_kind
def test_seed_lists_read_the_same_however_they_were_saved(form, labels, write):
    path = write("seeds", SAVED[form]([["node"], *([label] for label in labels)]))
    assert seeding(labels, path) == dict.fromkeys(labels, 1)


@pytest.mark.parametrize("text", ["Jon Snow\nSmith, Ann\n", "# mine\nJon Snow\n\n Smith, Ann "])
def test_one_label_a_line_needs_no_quotes(text, write):
    assert seeding(LABELS["named"], write("seeds", text)) == {"Jon Snow": 1, "Smith, Ann": 1}


@each_form
@each_kind
def test_node_tables_read_the_same_however_they_were_saved(form, labels, write):
    costs, values = [2.5, 1.0, 0.5], [0.25, 12.0, 3.0]
    rows = [["value", "node", "Cost"], *zip(values, labels, costs, strict=True)]
    given = {"cost": dict(zip(labels, costs, strict=True)), "value": dict(zip(labels, values, strict=True))}
    plans = [
        infmax.select(ring(labels), budget=5, nodes=nodes, runs=0, method="dmp-greedy")
        for nodes in (given, write("n", SAVED[form](rows)))
    ]
    assert (plans[0].seeds, plans[0].costs, plans[0].gains) == (plans[1].seeds, plans[1].costs, plans[1].gains)


def test_one_workbook_serves_as_network_and_nodes(cli, write):
    write("both.xlsx", workbook(Nodes=[["Id", "value"], ["c", 9]], Edges=[["a", "b"], ["b", "c"]]))
    assert cli("estimate both.xlsx --nodes both.xlsx --seeds a --p 0.5 --json").json["spread"]["estimate"] == 2.25


def test_a_data_frame_serves_as_nodes():
    frame = pandas.DataFrame({"node": [1, 20], "value": [2.0, 0.0]})
    assert infmax.estimate(ring(LABELS["numbered"]), [1], nodes=frame).spread.estimate == 2


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("--seeds-file", "", "empty"),
        ("--seeds-file", "1\nnobody\n", "line 2"),
        ("--seeds-file", "node,probability\n1,1.7", "line 2"),
        ("--seeds-file", "node,probability\n1,0.5\n2,", "line 3"),
        ("--seeds-file", "1,0.5\n1,0.6", "line 2"),
        ("--seeds-file", "node,weight\n1,0.5", "'weight'"),
        ("--seeds-file", '{"spread": 3}', "--out"),
        ("--seeds 1 --nodes", "node,cots\n1,2", "Did you mean 'cost'"),
        ("--seeds 1 --nodes", "node,value\n1,nan", "line 2"),
        ("--seeds 1 --nodes", "node,cap\n1,0,5", "line 2"),
    ],
)
def test_faults_name_the_file(cli, write, option, text, words):
    write("mine.csv", text)
    cli(f"estimate {option} mine.csv").refused("mine.csv", words)


@each_form
@pytest.mark.parametrize("case", [str, str.upper])
def test_a_staff_list_reads_the_same_however_it_was_saved(form, case, write):
    labels = LABELS["named"]
    header = [case(name) for name in ("Full name", "Campus", "Coaching cost")]
    rows = [header, *zip([*labels, "Wanda"], "NSNS", [2.5, 1.5, 0.5, 4.5], strict=True), ["99", "S", 9.5]]
    roles = {"cost": "Coaching cost", "group": "Campus"}
    table = read_nodes(write("n", SAVED[form](rows)), roles, ring(labels))
    assert dict(zip(table.graph.labels, table.columns["cost"], strict=True)) == {row[0]: row[2] for row in rows[1:]}


def test_a_comment_is_no_header_of_a_seed_file(write):
    assert seeding(LABELS["numbered"], write("seeds", "# chosen seeds\n1 0.5\n20 0.25")) == {"1": 0.5, "20": 0.25}
