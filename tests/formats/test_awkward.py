"""Files in everyday layouts that are not plain edge lists."""

import gzip
import io

import igraph
import networkx
import numpy as np
import openpyxl
import pandas
import polars
import pytest
from scipy import sparse

import infmax
from tests.formats.asking import offered, pairs, read, ties
from tests.formats.saved import workbook
from tests.truth import arcs_of


def warned(graph):
    return any(note.startswith("Warning") for note in graph.notes)


@pytest.mark.parametrize(
    ("text", "expected", "settled"),
    [
        ("Name,Friend 1,Friend 2\nann,bob,cy\nbob,cy,\ncy,NA,", "ann>bob ann>cy bob>cy", True),
        ("Time,Id,Age,Choice1,Choice2\n10:00,1,30,2,3\n10:05,2,31,3,1\n10:07,3,30,1,", "1>2 1>3 2>3 2>1 3>1", False),
        ("Name,Sits by,Friend\nann,bob,cy\nbob,cy,ann\ncy,ann,bob", "ann>bob ann>cy bob>cy bob>ann cy>ann cy>bob",
         False),
        ("Name,Friends\nann,bob;cy\nbob,cy\ncy,ann; bob", "ann>bob ann>cy bob>cy cy>ann cy>bob", True),
        ("user,follows\n1,\"[2, 3]\"\n2,[3]\n3,\"[1, 2]\"", "1>2 1>3 2>3 3>1 3>2", True),
        ("1 2 3 4\n2 1\n3 1 4\n4", "1>2 1>3 1>4 2>1 3>1 3>4", False),
        ("a: b c\nb: c\nc:", "a>b a>c b>c", True),
        ("a\tlikes\tb\nb\tlikes\tc\nc\thates\ta\na\tlikes\tc", "a>b b>c c>a a>c", False),
        ("2024-01-02,a,b\n2024-01-03,b,c", "a>b b>c", True),
        ("0,a,b\n1,b,c\n2,c,a", "a>b b>c c>a", True),
        ("('a', 'b c')\n('b c', 'd')\n", "a>b_c b_c>d", True),
        ("0,1\na,b\nb,c", "a>b b>c", True),
        ("from,to,source\na,b,web\nb,c,web", "a>b b>c", True),
        ("src_id,dst_id,src_name,dst_name\n1,2,a,b\n2,3,b,c", "1>2 2>3", False),
        ("Source,Target,Type\na,b,Ungerichtet\nb,c,Gerichtet", "a>b b>a b>c", True),
        ("from,to\n1e+05,1.5e+07\n100000,3", "100000>15000000 100000>3", True),
        ("from,to\na,b\nc,NA", "a>b", False),
        ("% sym dynamic\n1 2 1 5\n2 3 1 6\n2 1 -1 7", "2>3 3>2", True),
        ('{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}', "b>a", True),
        ('{"directed":false,"elements":{"nodes":[{"data":{"id":"a"}},{"data":{"id":"b"}}],'
         '"edges":[{"data":{"source":"a","target":"b"}}]}}', "a>b b>a", True),
        ("[[1, 2], [2, 3]]", "1>2 2>3", True),
        ("*Vertices 3\n*Arcs :1 \"likes\"\n1 2 [1-5]\n*Edges\n1: 2 3", "1>2 2>3 3>2", True),
    ],
)  # fmt: skip
def test_layouts_are_read_or_offered(text, expected, settled):
    expected = {tie.replace("_", " ") for tie in expected.split()}
    assert (pairs(text) == expected and not warned(read(text))) if settled else expected in offered(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("c hello\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("# 1\n2\n3\n# 2\n3\n", "LGL"),
        ("// mine\ndigraph G { a -> b; }", "DOT"),
        ("ann 0.5\nbob 0.25\ncy 0.75", "fractions"),
        ("0 0 1 2 3 4\n1 2 2 3 4 0", "Transpose"),
        ("1 2 3 4\n2 1 3 5\n3 1 2 4\n4 1 3 5\n5 2 4 1\n6 1 2 3", "format='adjacency'"),
        ("name,chess,choir,darts\nann,1,0,1\nbob,0,1,1\ncy,1,1,0\ndee,0,0,1", "format='matrix'"),
        ("from_city,to_city,from_port,to_port\nx,y,a,b\nx,y,b,c\ny,x,c,d", "--source-column"),
        ('{"a": ["b"], "b": []}', "node-link"),
        ("name,town\nann,Rome\nbob,Oslo\ncy,Rome\ndee,Lima\neve,Oslo", "no id is in both"),
        ("First Name,Last Name,Company,Connected On\nAnn,Lee,Acme,01 Jan 2024", "own connections"),
        ("#TYPE\nmultiplex\n\n#ACTORS\na\nb\n\n#EDGES\na,b,work", ".mpx"),
        (b"<stata_dta><header>", "Stata"),
        (gzip.compress(b"X\n\x00\x00\x00\x03\x00", mtime=0), "R data"),
    ],
)
def test_what_is_no_edge_list_is_refused_by_its_cause(text, words):
    with pytest.raises(infmax.InputError, match=words):
        read(text)


def test_reverse_turns_the_arcs_before_the_rule_applies(cli, write):
    text = "follower,followee\nann,cy\nbob,cy\n"
    assert arcs_of(read(text, reverse=True)) == {("cy", "ann"): 1, ("cy", "bob"): 1}
    write("net.csv", text), write("plan.yaml", "networks: {file: net.csv, reverse: true}\nselect: {k: 1}")
    stored = cli("select net.csv --reverse --k 1 --json").json
    assert stored["seeds"] == infmax.replay(stored).seeds == ["cy"]
    assert cli("run plan.yaml --jobs 1 --json").json["rows"][0]["seeds"] == '["cy"]'


def test_the_options_name_the_layouts():
    assert pairs("a b c\nb c a", format="adjacency") == {"a>b", "a>c", "b>c", "b>a"}
    graph = read("a b\tpp\tc\td\ne\n", format="sif")
    assert ties(graph) == {"a b>c", "a b>d"} and graph.nodes == 4
    assert pairs(",chess,choir\nann,1,0\nbob,1,1", format="matrix") == {"ann>chess", "bob>chess", "bob>choir"}


def test_a_zero_is_no_tie_and_changes_no_rule():
    matrix = sparse.lil_array(np.array([[1, 1, 1], [0, 1, 1], [0, 0, 0]])).tocsr()
    matrix.data[[0, 1, 3]] = 0  # they stay stored
    assert arcs_of(infmax.Graph.from_scipy(matrix)) == {(0, 2): 0.5, (1, 2): 0.5}
    graph = read("from,to,weight\na,c,0\nb,c,7", p="wc")
    assert arcs_of(graph) == {("b", "c"): 1} and graph.nodes == 3


def test_several_relations_in_pajek_are_refused():
    with pytest.raises(infmax.InputError, match="relations 'likes', '2'"):
        read('*Vertices 3\n*Arcs :1 "likes"\n1 2 [1-5]\n*Edges\n2: 2 3')


def test_pajek_gives_a_tie_without_a_weight_the_weight_1():
    assert arcs_of(read("*Vertices 3\n*Arcs\n1 3 3\n2 3")) == {("1", "3"): 0.75, ("2", "3"): 0.25}


def sheet(*rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["from", "to", "weight"], *rows):
        book.active.append(row)
    book.save(out)
    return out.getvalue()


def test_a_workbooks_numbers_are_not_parsed_again():
    assert arcs_of(read(sheet(["a", "c", 1.125], ["b", "c", "3,375"]), decimal=","))["a", "c"] == 0.25
    with pytest.raises(infmax.InputError, match="after the 15th"):
        read(workbook(data=[["from", "to"], ["12345678901234567", "2"]]))


@pytest.mark.parametrize(
    "rows",
    [[["a", "c", "#N/A"], ["b", "c", 2]], [["a", "c", "=1+1"], ["b", "c", "=2"]], [["a", "#N/A", 1]], [["=A1", "=B1"]]],
)
def test_an_error_or_an_unsaved_formula_is_a_missing_value(rows):
    with pytest.raises(infmax.InputError, match=r"line 2: .* missing|no row has a node"):
        read(sheet(*rows))


EDGES = pandas.DataFrame({"source": list("aabb"), "target": list("bbcc"), "weight": [1, 2, 3, 4], "n": [5, 6, 7, 8]})
ADJACENCY = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])


@pytest.mark.parametrize(
    ("frame", "options", "expected"),
    [
        (EDGES.groupby(["source", "target"]).sum(), {}, "a>b b>c"),
        (EDGES.groupby(["source", "target"]).size(), {}, "a>b b>c"),
        (EDGES.set_index("source"), {}, "a>b b>c"),
        (pandas.crosstab(EDGES.source, EDGES.target), {}, "a>b b>c"),
        (pandas.DataFrame(ADJACENCY), {}, "0>1 1>2"),
        (pandas.DataFrame(ADJACENCY, [1, 2, 3], [1, 2, 3]), {}, "1>2 2>3"),
        (pandas.DataFrame([[0, 1], [0, 0]]), {"format": "matrix"}, "0>1"),
        (pandas.DataFrame([[0, 1, 1], [1, 0, 1], [1, 1, 1]]), {"source_column": 0, "target_column": 1}, "0>1 1>0"),
        (pandas.DataFrame({"a": ["b"], "b": ["c"]}), {"header": False}, "a>b b>c"),
        (pandas.DataFrame([[5, 6, 7], [8, 9, 5]]), {"source_column": 2, "target_column": 0}, "7>5 5>8"),
        (polars.LazyFrame({"from": ["a", "b"], "to": ["b", "c"]}), {}, "a>b b>c"),
        (io.BytesIO(EDGES.iloc[[3, 0, 1], :2].set_axis(["x", "y"], axis=1).to_parquet()), {}, "a>b b>c"),
    ],
    ids=lambda _: "",
)
def test_data_frames_get_the_same_care(frame, options, expected):
    assert ties(infmax.read_graph(frame, **options)) == set(expected.split())


def test_a_frame_whose_names_are_an_arc_is_asked_about():
    assert {"ann>bob", "bob>cy", "cy>ann"} in offered(pandas.read_csv(io.StringIO("ann,bob\nbob,cy\ncy,ann")))


@pytest.mark.parametrize("nobody", [pandas.NA, "", None])
def test_a_missing_label_is_no_node(nobody):
    with pytest.raises(infmax.InputError, match="row 2"):
        infmax.Graph.from_arrays(["a", "b"], ["b", nobody])
    with pytest.raises(infmax.InputError, match="line 2"):
        infmax.read_graph(pandas.DataFrame({"from": ["a", "b"], "to": ["b", nobody]}))


def test_repeated_entries_are_summed_and_names_come_through_igraph():
    entries = sparse.coo_array(([0.25, 0.5], ([0, 0], [1, 1])), (2, 2))
    assert arcs_of(infmax.Graph.from_scipy(entries)) == {(0, 1): 0.75} and entries.nnz == 2
    assert ties(infmax.Graph.from_igraph(igraph.Graph.from_networkx(networkx.DiGraph([("x", "y")])))) == {"x>y"}


RING = infmax.Graph.from_arrays(range(10), [*range(1, 10), 0], 0.5)


@pytest.mark.parametrize(
    "text",
    [
        "id,seed\n4,0\n5,1\n6,0\n7,1",
        "seed,id\nTRUE,5\nFALSE,6\nTRUE,7",
        ",0\n0,5\n1,7",
        '"","x"\n"1",5\n"2",7',
        '"x"\n"1" 5\n"2" 7',
        "5.000000000000000000e+00\n7.000000000000000000e+00\n",
        "[5, 7]",
        "['5', '7']",
        "[5 7]",
        '{"5": 1, "7": 1}',
    ],
)
def test_seed_files_as_programs_write_them(write, text):
    assert infmax.estimate(RING, seeds_file=write("seeds", text), method="dmp").seeding.nonzero() == {5: 1, 7: 1}


def test_pandas_header_0_is_no_seed_or_is_doubted(write):
    path = write("seeds", pandas.Series([5, 7]).to_csv(index=False))
    assert warned(infmax.estimate(RING, seeds_file=path, method="dmp"))
    assert infmax.estimate(infmax.Graph.from_arrays([5], [7]), seeds_file=path).seeding.nonzero() == {5: 1, 7: 1}


@pytest.mark.parametrize("seeds", [pandas.Series([5, 7]), pandas.Series(["5", "7"]), pandas.Series({5: 1.0, 7: 1.0})])
def test_a_series_holds_labels_or_probabilities(seeds):
    assert infmax.estimate(RING, seeds, method="dmp").seeding.nonzero() == {5: 1, 7: 1}


def test_row_numbers_are_no_ids(write):
    path = write("nodes.csv", ",user,value\n0,5,10\n1,7,20")
    assert infmax.estimate(RING, [5], nodes=path, horizon=0).spread.estimate == 10


def test_a_long_number_before_a_word_does_not_stall_the_choice_of_separator():
    assert ties(infmax.read_graph(io.StringIO(f"1 {'9' * 80},x\n"))) == {f"1 {'9' * 80}>x"}
