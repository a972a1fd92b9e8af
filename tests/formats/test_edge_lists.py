import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest

import infmax
from tests.formats.asking import pairs, read
from tests.formats.saved import SAVED, workbook
from tests.truth import arcs_of

NUMBERED = [["1", "2", 0.5], ["2", "3", 0.25], ["3", "1", 0.125], ["3", "400000000", 0.07], ["7", "1", 1.0]]
NAMED = [["Jon Snow", "Zoë", 0.5], ["Zoë", "Smith, Ann", 0.25], ["Smith, Ann", "O'Neil", 0.07], ["Na", "Zoë", 1.0]]


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("header", [[], [["source", "target", "probability"]]], ids=["bare", "header"])
@pytest.mark.parametrize("rows", [NUMBERED, NAMED], ids=["numbered", "named"])
def test_a_table_reads_the_same_however_it_was_saved(form, header, rows):
    assert arcs_of(read(SAVED[form](header + rows))) == {(u, v): b for u, v, b in rows}


def zipped(data, *others):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("net/edges.txt", *others):
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(data, "README.txt")])
def test_compression_is_told_by_content(pack, write):
    assert infmax.read_graph(write("plain.txt", pack(b"1 2\n2 3\n"))).arcs == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Target,Source\na,b\nb,c", "b>a c>b"),
        ("Id,TO,Label,FROM\n0,a,x,b\n1,b,y,c", "b>a c>b"),
        ("when,to_user,from_user,ship\n1,a,b,x\n2,b,c,y", "b>a c>b"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed", "a>b b>a b>c"),
        ("node_1,node_2\n1,2\n2,3", "1>2 2>3"),
        ("follower,followee\n1,2\n2,3", "1>2 2>3"),
        ('"","from","to"\n"1","a","b"\n"2","b","c"', "a>b b>c"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"', "a>b b>c"),
        ("# FromNodeId\tToNodeId\n1\t2\n2\t3", "1>2 2>3"),
        ("% sym unweighted\n% 2 3 3\n1 2\n2 3", "1>2 2>1 2>3 3>2"),
        ("% asym unweighted\n1 2\n2 3", "1>2 2>3"),
        ("% bip unweighted\n1 1", "L1>R1 R1>L1"),
        ("a -> b\nb -> c", "a>b b>c"),
        ("a|b\nb|c", "a>b b>c"),
        ("1 2 {}\n2 3 {'colour': 'red'}", "1>2 2>3"),
        ("007 7\n7 07", "007>7 7>07"),
        ("1.0 1.1\n1.1 1.2\n1.2 1.0", "1.0>1.1 1.1>1.2 1.2>1.0"),
        ("1.000000000000000000e+00 2.000000000000000000e+00", "1>2"),
        # A first edge is neither a header nor a count line.
        ("Ann,Bob\nCy,Dee\nDee,Bob", "Ann>Bob Cy>Dee Dee>Bob"),
        ("start,end\nend,x\ny,start", "start>end end>x y>start"),
        ("node1,node2\nnode3,node4", "node1>node2 node3>node4"),
        ("1 2\n2 3\n3 1", "1>2 2>3 3>1"),
        ("0 1\n1 2", "0>1 1>2"),
        ("3 2\n0 1 0.5\n1 2 0.5", "0>1 1>2"),
        ("5 3\n0 1\n1 2\n3 4 ", "0>1 1>2 3>4|header"),
    ],
)
def test_layouts(text, expected):
    expected, _, header = expected.partition("|")
    assert pairs(text, header=True if header else None) == set(expected.split())


RING = "".join(f"{i} {(i + step) % 50}\n" for i in range(50) for step in (1, 2, 3))


@pytest.mark.parametrize("counts", ["50 150", "50 147", "52 155", "50 300", "50 50 150"])
def test_a_count_line_may_be_a_little_off(counts):
    graph = read(f"{counts}\n{RING}")
    assert (graph.nodes, graph.arcs) == (50, 150)
    assert "count line" in graph.notes[0]


@pytest.mark.parametrize(
    ("text", "rule", "chance"),
    [
        ("a c 0.2\nb c 0.4", "column", 0.2),
        ("a c 1\nb c 1", "wc", 0.5),
        ("a c 3\nb c 9", "wc", 0.5),
        ("a c 1082040961\nb c 1082155839", "wc", 0.5),
        ("a,c,2020-01-02\nb,c,2020-01-03", "wc", 0.5),
        ("from,to,weight\na,c,1\nb,c,3", "weighted", 0.25),
        ("from,to,probability\na,c,0.2\nb,c,0.3", "column", 0.2),
        ("from,to,time\na,c,0.2\nb,c,0.3", "wc", 0.5),
        ('from,to,weight\na,c,"1,000.0"\nb,c,"3,000"', "weighted", 0.25),
        ("a c {'weight': 1}\nb c {'weight': np.int64(3)}", "weighted", 0.25),
        ("% asym posweighted\na c 1 1082040961\nb c 3 1082155839", "weighted", 0.25),
    ],
)
def test_the_default_rule(text, rule, chance):
    graph = read(text)
    assert (graph.settings["p"], arcs_of(graph)["a", "c"]) == (rule, chance)


def test_times_are_not_weights_even_when_a_rule_wants_some():
    assert arcs_of(read("a c 1082040961\na c 1082040999\nb c 1082155839", p="contacts:0.5")) == {
        ("a", "c"): 0.75,
        ("b", "c"): 0.5,
    }


@pytest.mark.parametrize(
    ("content", "words", "cure"),
    [
        ("who,whom,where,why\n1,2,3,4\n2,3,4,5", "--source-column", {"source_column": "who", "target_column": 2}),
        ("Jon Snow Arya\nArya Stark Jon", "quotes", {"source_column": 1, "target_column": 3}),
        ('from,to,weight\na,b,"1,500"', "--decimal", {"decimal": ","}),
        ("from;to;weight\na;b;1.500", "--decimal", {"decimal": "."}),
        ("Анна,Борис".encode("cp1251"), "--encoding", {"encoding": "cp1251"}),
        ("a b 0.5\na b 0.6", "--repeats", {"repeats": "max"}),
        ("#a,#b\nc,#a", "comments=False", {"comments": False}),
        ("Ann,Bob\nCy,Dee\nDee,Eve", "--no-header", {"header": False}),
        ("ANN Bob\nAnn Bob\nBob Cy", "--ignore-case", {"ignore_case": True}),
        ("90 3\n1 2\n2 3\n3 4", "--no-header", {"header": False}),
        ("0 2 3\n2 0 1\n4 5 0", "--format", {"format": "matrix"}),
        (workbook(one=[[1, 2]], two=[[3, 4]]), "--sheet", {"sheet": "two"}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, words, cure):
    with pytest.raises(infmax.InputError, match=words):
        read(content)
    assert read(content, **cure).arcs > 0


MANY = [f"{i} {i + 1} 0.5" for i in range(30_000)]  # enough for the fast path


@pytest.mark.parametrize("count", [20, len(MANY)])
@pytest.mark.parametrize("row", ["5 9 nan", "5 9 1.7", "5 9 -0.1", "5 9", "5", "5 9 0.5 x"])
def test_a_bad_row_is_refused_with_its_line(cli, write, count, row):
    write("net.txt", "\n".join(["# a comment", *MANY[:count], row, "0 7 0.5"]))
    cli("info net.txt").refused(f"net.txt, line {count + 2}")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\n# nothing\n", "no rows"),
        (b"source,target\n", "line 1"),
        (b"node,probability\na,0.5\nb,0.5", "without ties"),
        (b"1 2\n2 3 0.5\n3 4 0.5\n4 5 0.5\n5 1 0.5", "line 1"),
        (b"source,target,weight\na,b,2\nb,c,\n", "line 3: the weight is missing"),
        (b'a,b\n"b,c\nc,d', "line 2"),
        (gzip.compress(RING.encode(), mtime=0)[:-20], "truncated"),
        (zipped(b"1 2", "other.txt"), "one network"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
        (b'{"nodes": []}', "JSON"),
    ],
)
def test_a_broken_file_is_named(cli, write, content, words):
    write("net.dat", content)
    cli("select net.dat --k 1").refused("net.dat", words)


def test_a_stray_id_is_kept_with_a_warning(cli, write):
    write("net.txt", "\n".join(["152oo 1 0.5", *MANY]))
    ran = cli("info net.txt")
    assert ran.status == 0 and "Warning: net.txt, line 1: the id '152oo'" in ran.err


@pytest.mark.uncompiled
@pytest.mark.parametrize("separator", [" ", "\t", ",", ", ", " \t "])
@pytest.mark.parametrize("end", ["\n", "\r\n", " \n\n"])
def test_the_fast_path_reads_what_the_slow_one_does(separator, end, monkeypatch):
    random = np.random.default_rng(0)
    rows = zip(range(14_000), [1, *random.integers(0, 10**12, 13_999)], random.random(14_000) ** 9, strict=True)
    text = "# comment\n" + "".join(f"{u}{separator}{v}{separator}{b:.12g}{end}" for u, v, b in rows)
    with monkeypatch.context() as patch:
        patch.setattr("infmax.formats.networks.sources.table_rows", None)
        fast = arcs_of(read(text))
    assert fast == pytest.approx(arcs_of(read(text.encode("utf-16"))), rel=1e-14)


def test_a_first_row_with_attributes_is_an_arc_whatever_its_numbers(write):
    graph = infmax.read_graph(write("net.txt", "2 1 {'weight': 0.5}\n2 3 {'weight': 0.25}\n"), p="column")
    assert arcs_of(graph) == {("2", "1"): 0.5, ("2", "3"): 0.25}
