"""Which column of a node table is which, and people whom the network lacks."""

import html
import io

import igraph
import networkx
import pandas
import pytest

import infmax
from tests.formats.asking import commands, offers
from tests.formats.tables import read_nodes

STAR = "source,target\nann,bob\nann,cleo\nann,dario\nesme,finn\n"
STAFF = """No.,Full name,Manager,Campus,Coaching cost
1,ann,esme,North,900
2,bob,ann,North,100
3,cleo,ann,South,100
4,dario,ann,South,100
5,esme,ann,South,150
6,finn,esme,South,100
"""


@pytest.fixture
def ask(cli, write):
    """Asks about the star, with this node table."""

    def run(table, line, *more):
        write("net.csv", STAR), write("staff.csv", table)
        return cli(line, *more, "net.csv", "--p=1", "--nodes=staff.csv", "--json")

    return run


def warnings(result):
    return " ".join(note for note in result["notes"] if note.startswith("Warning"))


def test_a_budget_without_costs_is_refused_with_a_command_that_can_be_pasted(cli, ask):
    result = cli("", *commands(ask(STAFF, "select --budget 160"))[0]).json
    assert result["seeds"] == ["esme"] and not warnings(result)
    assert "node in 'Full name', cost in 'Coaching cost'" in result["read_as"]["nodes"]


@pytest.mark.parametrize("roles", ["node=2,cost=5,group=4", "node=full name, COST=Coaching cost,group=Campus"])
def test_columns_are_given_by_name_or_number(ask, roles):
    result = ask(STAFF, "select --budget 160 --node-columns", roles).json
    assert result["seeds"] == ["esme"] and result["groups"]["South"]["share"] == 0.5


def test_columns_are_a_mapping_in_python_and_in_yaml(cli, write, tmp_path):
    net, staff = write("net.csv", STAR), write("staff.csv", STAFF)
    roles = {"cost": "Coaching cost", "node": 2}
    assert infmax.select(infmax.read_graph(net, p=1), budget=160, nodes=staff, node_columns=roles).seeds == ["esme"]
    select = "{budgets: 160, methods: auto, nodes: staff.csv, node_columns: {cost: Coaching cost}}"
    write("plan.yaml", f"networks: net.csv\np: 1\nruns: 10\nselect: {select}\n")
    assert cli("run --jobs 1 --json plan.yaml").json["cells"] == 1
    (cell,) = (tmp_path / "results" / "plan" / "cells").iterdir()
    assert infmax.load_result(cell)["seeds"] == ["esme"]
    assert infmax.replay(cell).seeds == ["esme"]


def test_campus_is_no_misspelt_cap_and_fair_names_it(ask):
    assert not warnings(ask(STAFF, "select --k 1").json)
    ask(STAFF, "select --k 1 --fair").refused("--node-columns group=Campus")


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ("cost=Fee", "Coaching cost"),
        ("price=5", "cost"),
        ("cost=9", "from 1 to 5"),
        ("cost", "node=Name"),
        ("cost=5,cost=1", "twice"),
        ("cost=5,node=5", "both"),
        ("cost=Campus", "line 2"),
        ("node=Campus", "0 of the table's 2 names"),
    ],
)
def test_wrong_columns_are_refused_by_their_cause(ask, roles, words):
    ask(STAFF, "select --budget 160 --node-columns", roles).refused(words)


@pytest.mark.parametrize("header", ["# node cost", "#node\tcost", "% id cost"])
def test_a_header_may_be_a_comment(ask, header):
    rows = "\nann 900\nbob 100\nesme 150\ncleo 999\ndario 999\nfinn 999".replace(" ", "\t" if "\t" in header else " ")
    assert ask(header + rows, "select --budget 160").json["seeds"] == ["esme"]


def test_someone_without_a_tie_counts_in_shares_and_targets(ask):
    table = "node,group\nann,a\nbob,a\ncleo,a\ndario,a\nesme,b\nfinn,b\nzygmunt,b\nwanda,b\n"
    result = ask(table, "estimate --seeds esme").json
    assert result["graph"]["nodes"] == 8 and result["groups"]["b"]["share"] == 0.5 and not warnings(result)
    assert set(ask(table, "select --target 100%").json["seeds"]) == {"ann", "esme", "zygmunt", "wanda"}


def test_an_isolated_number_leaves_every_arc_with_its_ends_and_its_probability():
    graph = infmax.Graph.from_arrays([2, 4, 6, 2], [4, 6, 2, 6], [0.1, 0.2, 0.3, 0.4])
    frame = pandas.DataFrame({"node": [1, 2, 3, 4, 6, 7], "value": [1, 1, 1, 1, 1, 1]})
    result = infmax.estimate(graph, [4, 3], nodes=frame, method="dmp")
    assert result.marginals.nonzero() == pytest.approx({3: 1, 4: 1, 6: 0.2, 2: 0.06})
    again = infmax.estimate(graph, [4, 3], nodes=result.settings["nodes"], method="dmp")
    assert again.marginals.nonzero() == result.marginals.nonzero() and graph.nodes == 3


@pytest.mark.parametrize("slip", ["dárío", "daroi", "darioo"])
def test_a_misspelt_name_is_warned_about(ask, slip):
    result = ask(STAFF.replace("4,dario", f"4,{slip}"), "select --k 1").json
    assert f"'{slip}' for 'dario'" in warnings(result)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("node,cost\nann,1\nE1,2\nE2,2\nE3,4\n", "has 1 of the table's 4 names"),
        ("node,cost\nann,1\nbob,2\nTotal,3\n", "row of totals"),
        ("node,cost\nann,1\nbob,2\n,3\n", "line 4"),
        ("ann,1\nbob,2\n", "--node-columns node=1,cost=2"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(ask, table, words):
    ask(table, "select --k 1").refused(words)


def priced():
    network = networkx.DiGraph([("ann", "bob"), ("ann", "cleo"), ("esme", "finn")])
    networkx.set_node_attributes(network, {node: 900 if node == "ann" else 150 for node in network}, "fee")
    networkx.set_node_attributes(network, {node: "a" if node < "e" else "e" for node in network}, "team")
    return network


def saved_as(kind):
    out = io.BytesIO()
    getattr(networkx, f"write_{kind}")(priced(), out)
    return infmax.read_graph(io.BytesIO(out.getvalue()), p=1)


@pytest.mark.parametrize(
    "graph",
    [
        lambda: saved_as("graphml"),
        lambda: saved_as("gexf"),
        lambda: saved_as("gml"),
        lambda: infmax.Graph.from_networkx(priced(), p=1),
        lambda: infmax.Graph.from_igraph(igraph.Graph.from_networkx(priced()), p=1),
    ],
    ids=["graphml", "gexf", "gml", "networkx", "igraph"],
)
def test_a_graphs_own_attributes_take_roles_only_when_they_are_given(graph):
    assert offers(lambda: infmax.select(graph(), budget=200))[0] == {"node_columns": {"cost": "fee"}}
    result = infmax.select(graph(), budget=200, node_columns={"cost": "fee", "group": "team"})
    assert result.seeds == ["esme"] and result.to_dict()["groups"]["e"]["share"] == 1


def test_ids_from_1_beside_a_bare_matrix_are_doubted(cli, write):
    write("m.csv", "0,1,1\n1,0,0\n0,1,0\n"), write("n.csv", "node,cost\n1,5\n2,5\n3,5\n")
    assert "count from 1" in warnings(cli("estimate m.csv --seeds 1,2 --json").json)
    cli("select m.csv --k 1 --nodes n.csv").refused("count from 1")
    assert not warnings(cli("estimate m.csv --seeds 0,2 --json").json)


def test_an_experiment_passes_on_what_was_read_and_warned_about(cli, write, tmp_path):
    write("net.csv", STAR), write("staff.csv", STAFF.replace("4,dario", "4,daroi"))
    write("plan.yaml", "networks: net.csv\nruns: 10\nselect: {k: [1, 2], methods: auto, nodes: staff.csv}\n")
    assert cli("run --jobs 1 plan.yaml").out.count("may have misspelt") == 1
    page = html.unescape((tmp_path / "results" / "plan" / "report.html").read_text())
    assert "may have misspelt" in page and "node in 'Full name'" in page and "from 'source' to" in page


@pytest.mark.parametrize(
    "table",
    [
        ",cost,team\n1,900,a\n2,2300,b\n3,700,a",
        ",staff,cost\n0,2,2300\n1,3,700\n2,1,900",
        "Exported,2024-03-04\nnode,cost\n1,900\n2,2300\n3,700",
        'node,cost\n1,$900\n2,"$2,300"\n3,$700',
        "node;cost\n1;900 €\n2;2.300 €\n3;700 €",
    ],
)
def test_each_cost_goes_to_its_own_node(table, write):
    graph = infmax.Graph.from_arrays([1, 2], [2, 3])
    assert read_nodes(write("n.csv", table), None, graph).columns["cost"].tolist() == [900, 2300, 700]


@pytest.mark.parametrize(
    "table",
    [
        "id,x,y,cost\n1,3,1,900\n2,1,2,2300\n3,2,2,700",
        "Id,Label,cost\n1,3,900\n2,1,2300\n3,2,700",
        "staff,manager_name,cost\n2,1,2300\n1,3,900\n3,2,700",
        "EmpID,Age,Cost\n0001,3,900\n0002,2,2300\n0003,1,700",
    ],
)
def test_two_columns_that_could_have_the_nodes_are_offered(table, write):
    graph, path = infmax.Graph.from_arrays([1, 2], [2, 3]), write("n.csv", table)
    roles = [each["node_columns"] for each in offers(lambda: read_nodes(path, None, graph))]
    assert [900, 2300, 700] in [read_nodes(path, each, graph).columns["cost"].tolist() for each in roles]


def test_a_frame_without_names_takes_numbers_from_1_where_they_are_not_its_own():
    graph, frame = infmax.Graph.from_arrays([1, 2], [2, 3]), pandas.DataFrame([[3, 7.0], [2, 8.0], [1, 9.0]])
    for roles in ({"node": 1, "cost": 2}, {"node": 0, "cost": 1}):
        assert read_nodes(frame, roles, graph).columns["cost"].tolist() == [9, 8, 7]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (",cost\n0,1\n1,1\n2,1", "count from 0"),
        ("node,cost\n1,500\n2,700", "no cost for 1 node, such as '3'"),
        ("node,cost,immune\n1,5,yes\n2,7,no\n3,6,no", "--immune-file"),
        ("node,cost,status\n1,5,left\n2,7,here\n3,6,here", "no role for the column 'status'"),
        ("node,cost,susceptibility\n1,5,0.2\n2,7,1\n3,6,0.5", "no role for the column 'susceptibility'"),
    ],
)
def test_a_table_that_would_probably_mislead_is_refused(table, words, write):
    with pytest.raises(infmax.InputError, match=words):
        infmax.select(infmax.Graph.from_arrays([1, 2], [2, 3]), budget=600, nodes=write("n.csv", table))


def test_an_unpriced_node_is_excluded_or_given_a_cost():
    graph, nodes = infmax.Graph.from_arrays(["c", "b"], ["b", "a"], 0.5), {"cost": {"a": 5, "b": 5}}
    assert infmax.select(graph, budget=5, nodes=nodes, exclude=["c"]).seeds == ["b"]
    assert infmax.select(graph, budget=5, nodes=nodes, default_cost=6).seeds == ["b"]
    assert infmax.select(graph, budget=5, nodes=nodes, default_cost=5).seeds == ["c"]


def test_groups_that_differ_in_letter_case_are_one(ask):
    table = "node,group\nann,Sales\nbob,sales\ncleo,Sales\ndario,IT\nesme,IT\nfinn,IT"
    assert set(ask(table, "select --k 1").json["groups"]) == {"Sales", "IT"}
