"""A file that leaves a choice is refused with a command for each reading, and the options that settle it."""

import io
import os
import pickle
import pty
import subprocess
import sys

import networkx
import numpy as np
import pandas
import pytest
from scipy import io as scipy_io
from scipy import sparse

import infmax
from tests.formats.asking import commands, offered, offers, pairs, read, ties
from tests.formats.saved import workbook
from tests.truth import arcs_of

CALLS = "when,who,whom,desk\n1,ann,bob,x\n2,bob,cy,y\n3,cy,ann,x\n4,ann,cy,y\n"


def test_a_refusal_shows_the_columns_and_commands_that_keep_the_other_options(cli, write):
    ran = cli("select --k 1 --p 0.5 --json", write("my calls.csv", CALLS))
    assert ["2", "who", "ann", "bob", "cy"] in [line.split() for line in ran.err.splitlines()]
    results = [cli("", *arguments).json for arguments in commands(ran)]
    assert all(each["settings"]["p"] == "0.5" and each["settings"]["k"] == 1 for each in results)
    assert results[0]["graph"] == {"nodes": 3, "arcs": 4} and results[0]["seeds"] == ["ann"]


def test_a_header_stays_text_in_a_command(cli, write):
    path = write("calls.csv", CALLS.replace("who,whom", "$(touch made),it's \x1b[2J"))
    ran = cli("info --json", path)
    assert "\x1b" not in ran.err and cli("", *commands(ran)[0]).json["graph"]["arcs"] == 4


@pytest.mark.parametrize(("typed", "status"), [("1\n", 0), ("\n", 2)])
def test_a_terminal_is_asked_and_then_given_the_command(write, tmp_path, typed, status):
    write("calls.csv", CALLS)
    ours, theirs = pty.openpty()
    os.write(ours, typed.encode())
    line = [sys.executable, "-m", "infmax", "info", "calls.csv"]
    ran = subprocess.run(line, cwd=tmp_path, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, timeout=100)
    shown = os.read(ours, 2**16).decode()
    os.close(ours), os.close(theirs)
    assert ran.returncode == status and "Type its number" in shown
    assert ("Next time, run:" in shown) == (b"3 nodes and 4 arcs" in ran.stdout) == (status == 0)


def test_the_refusal_is_an_input_error_that_can_cross_processes():
    with pytest.raises(infmax.InputError) as refusal:
        read(CALLS)
    assert pickle.loads(pickle.dumps(refusal.value)).offers == refusal.value.offers


def test_an_experiment_takes_an_offers_keywords(cli, write):
    write("calls.csv", CALLS)
    write("bad.yaml", "networks: calls.csv\nselect: {k: 1}")
    assert "source_column='who'" in cli("run bad.yaml --jobs 1").out
    network = "{file: calls.csv, source_column: who, target_column: whom, directed: true, where: [desk=x]}"
    write("plan.yaml", f"networks: {network}\nselect: {{k: 1}}")
    assert cli("run plan.yaml --jobs 1 --json").json["rows"][0]["seeds"] == '["cy"]'


@pytest.mark.parametrize(
    "text",
    [
        "Name,Friend 1,Friend 2\nann,cy,\nbob,cy,ann\ncy,dan,\ndan,,",
        "respondent,advisor\nann,cy\nbob,cy\ncy,dan",
        "ego,alter\nann,cy\nbob,cy\ncy,dan",
        "case,infected_by\nann,cy\nbob,cy\ncy,dan\ndan,NA",
    ],
)
def test_no_question_is_answered_until_a_survey_has_its_direction(cli, write, text):
    path = write("survey.csv", text)
    assert "which way" in cli("info --header", path).err
    first, *others = commands(cli("select --header --k 1 --p 1 --json", path))
    assert "--reverse" in first and cli("", *first).json["seeds"] == ["dan"] and len(others) == 2


@pytest.mark.parametrize("header", ["source,target", "a,b", "pupil1,pupil2", "infector,infectee"])
def test_other_headers_need_no_direction(cli, write, header):
    assert cli("select --k 1 --json", write("net.csv", f"{header}\nann,bob\nbob,cy")).json["seeds"] == ["ann"]


@pytest.mark.parametrize("nobody", ["NA", "", "n/a", "unknown"])
def test_a_case_without_an_infector_is_a_node_and_nobody_is_none(nobody):
    graph = read(f"infector,infectee\n{nobody},a\na,b\n{nobody},c\nb,d\n{nobody},e")
    assert list(graph.labels) == list("abcde") and ties(graph) == {"a>b", "b>d"}


VILLAGES = "village,from,to\n" + "".join(f"{v},{n},{n % 4 + 1}\n" for v in "AB" for n in range(1, 5))


def test_ids_that_restart_need_by_which_also_gives_the_groups(write):
    assert offers(lambda: read(VILLAGES))[0] == {"by": "village"}
    graph = read(VILLAGES, by="village", p=1)
    assert (graph.nodes, graph.arcs) == (8, 8) and "B+4>B+1" in ties(graph)
    costs = write("costs.csv", "village,id,value\n" + "".join(f"{v},{n},{n}\n" for v in "AB" for n in range(1, 5)))
    reach = infmax.estimate(graph, ["A+1"], nodes=costs).to_dict()
    assert reach["spread"]["estimate"] == 10 and [reach["groups"][v]["share"] for v in "AB"] == [1, 0]


def test_an_id_in_several_columns():
    text = "h1,m1,h2,m2\n1,1,1,2\n1,2,2,1\n2,1,1,1\n11,1,1,11"
    found = pairs(text, source_column="h1+m1", target_column="h2+m2")
    assert found == {"1+1>1+2", "1+2>2+1", "2+1>1+1", "11+1>1+11"}


def test_where_takes_any_value_of_one_column_and_all_columns():
    text = "from,to,kind,wave\na,b,kin,1\nb,c,Work,1\nc,d,club,1\nd,a,kin,2"
    assert pairs(text, where=["kind=kin", "kind=work", "wave=1"]) == {"a>b", "b>c"}
    assert pairs(text, where={"kind": ["kin", "club"], "wave": 1}) == {"a>b", "c>d"}
    for where, words in (("kind=kim", "Did you mean 'kin'"), ("sort=kin", "no column"), ("kin", "COLUMN=VALUE")):
        with pytest.raises(infmax.InputError, match=words):
            read(text, where=where)


def test_incomplete_rows_are_left_out_only_on_request():
    text = "from,to\na,b\na,\nb,a\nb,c\nc,a"
    assert {"skip_incomplete": True} in offers(lambda: read(text))
    assert "Left out 1 row" in "".join(read(text, skip_incomplete=True).notes)


@pytest.mark.parametrize(
    ("time_format", "times", "gap"),
    [("%d%m%Y", "31012024 01022024", 86400), ("excel", "45322 45322.5", 43200), ("%Hh%M", "09h30 10h00", 1800)],
)
def test_a_time_format(time_format, times, gap):
    graph = read("from,to,time\na,b,{}\nb,c,{}".format(*times.split()), timed=True, p=1, time_format=time_format)
    assert np.diff(graph.to_contacts()[2]) == [gap]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("from,to,weight\na,b,0.9\nb,c,0.9", {}, "--p column"),
        ("from,to,village\nann,bob,3\nbob,cy,7", {"p": "contacts:0.1"}, "nothing says that the values in 'village'"),
        ("from,to,weight\na,b,2\nb,c,-1", {"p": 0.1}, "negative"),
        ("from,to,sign\na,b,+\nb,c,-", {}, "negative ties"),
        ("from,to,direction\na,b,in\nb,c,out", {}, "which way each row goes"),
        ("from,to,status\na,b,accepted\nb,c,declined", {}, "which rows are ties"),
        ("from,to,sentiment,n\na,b,-0.5,1\nb,c,0.7,2", {}, "negative ties"),
        ("from,to,knows\na,b,Yes\nb,c,No\nc,a,No", {}, "which rows are ties"),
        (
            'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 status "no" ] edge [ source 2 target 1 ] ]',
            {},
            "status",
        ),
        ("Name,Friend 1,Friend 2\nann,bob,n.a.\nbob,cy,n.a.\ncy,n.a.,n.a.\ndan,ann,cy", {}, "'n.a.' comes again"),
        ("infector,infectee\nimported,C1\nimported,C2\nC1,C3\nC2,C4", {}, "'imported' comes again"),
        ("infector,infectee\n999,1\n999,2\n1,3\n2,4", {}, "'999' comes again"),
        ("1 2\n2 3\n3 4\n1 -1\n4 -1", {}, "'-1' comes again"),
        ("ego,alter\nann,bob\n,cy\nbob,ann\n,dan\ncy,eve", {}, "the cell above"),
        ("From,To,Cc\na@x,b@x,d@x; e@x\nb@x,c@x,a@x; e@x\nc@x,a@x,", {}, "'Cc' may name nodes"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2", {}, "totals"),
        ("from,to,date\na,b,310324\nb,c,010424", {"timed": True, "p": 1}, "dates or plain numbers"),
        ("from,to,session,time\na,b,1,500\nb,c,2,100\nc,d,2,200", {"timed": True, "p": 1}, "its own clock"),
        ("from,to,t\na,b,31/12\nb,c,01/01", {"timed": True, "p": 1, "time_format": "%d/%m"}, "New Year"),
        ("from,to,t\na,b,Mon 10:00\nb,c,Tue 09:00", {"timed": True, "time_format": "%a %H:%M"}, "weekday"),
        ('*Vertices 2\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "hates"\n2 1', {"ignore_column": "x"}, "relations"),
        ("from,to\na@x.org,Bob Ray\nb@x.org,Ann Lee", {}, "--aliases"),
        ("from,to\n1.23457E+17,5\n5,6", {}, "rounded"),
        ("from,to,time\na,b,2024-03-04 10:00\nb,c,2024-03-04 09:30Z", {"timed": True, "p": 1}, "no zone"),
    ],
)
def test_no_answer_is_given_that_is_probably_wrong(text, options, words):
    with pytest.raises(infmax.InputError, match=words):
        infmax.select(read(text, **options), 1)


def test_a_column_keeps_its_role_under_where():
    text = "source,target,p\na,b,0.1\nb,c,0\nc,a,0.2"
    assert arcs_of(read(text, where="p=*")) == {("a", "b"): 0.1, ("c", "a"): 0.2}
    assert arcs_of(read(text, where="source=c")) == {("c", "a"): 0.2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Friend 1,Friend 2,Name\nbob,cy,ann\ncy,,bob\nann,,cy", "ann>bob ann>cy bob>cy cy>ann"),
        ("Name,Friends\nann,bob and cy\nbob,ann / cy\ncy,ann", "ann>bob ann>cy bob>ann bob>cy cy>ann"),
    ],
)
def test_whom_a_survey_names(text, expected):
    assert pairs(text, header=True) == set(expected.split())


@pytest.mark.parametrize(
    ("text", "tie"),
    [
        ("ego_hh,ego_id,alter_hh,alter_id\n1,1,2,1\n1,2,2,2\n2,1,3,1\n2,2,1,1\n3,1,1,2\n3,2,2,1", "3+2>2+1"),
        (",X101,X102,X103\n101,0,1,1\n102,0,0,1\n103,1,0,0", "103>101"),
        ("0,1\n1501,1502\n1502,1503\n1503,1501", "1503>1501"),
    ],
)
def test_the_first_offer_is_right(text, tie):
    assert tie in (first := offered(text, directed=True)[0]) and "0>1" not in first


@pytest.mark.parametrize(
    "times", ["week,day,hour 1,5,9 2,1,10 2,2,8", "date,time 2024-03-04,0800 2024-03-04,1430 2024-03-05,0715"]
)
def test_a_time_in_parts_is_offered(times):
    text = "\n".join(map(",".join, zip(["from", *"abc"], ["to", *"bcd"], times.split(), strict=True)))
    graphs = [read(text, timed=True, p=1, **each) for each in offers(lambda: read(text, timed=True, p=1))]
    assert 4 in [infmax.estimate(graph, ["a"], method="dmp").spread.estimate for graph in graphs]


@pytest.mark.parametrize(("villages", "people"), [(75, 200), (4, 6000)])
def test_ids_that_restart_show_in_a_large_file(villages, people):
    named = np.random.default_rng(0).integers(1, people + 1, size=(villages, people, 2))
    rows = (f"{v},{n + 1},{other}\n" for v in range(villages) for n in range(people) for other in named[v, n])
    assert offers(lambda: read("village,source,target\n" + "".join(rows)))[0] == {"by": "village"}


@pytest.mark.parametrize(
    ("header", "usual", "rare", "words"),
    [("direction", "out", "in", "which way"), ("year", "2001", "9999", "no time"), ("weight", "", "2", "missing")],
)
def test_one_odd_row_among_many_is_seen(header, usual, rare, words):
    rows = (f"{n},{n + 1},{rare if n == 20_001 else usual}\n" for n in range(25_000))
    with pytest.raises(infmax.InputError, match=words):
        read(f"source,target,{header}\n" + "".join(rows), **({"timed": True, "p": 1} if header == "year" else {}))


def test_other_files_may_differ_in_letter_case_and_offer_their_rows(cli, write):
    write("net.csv", "from,to\nann,bob\nbob,cy"), write("arms.csv", "name,arm\nANN,treated\nBob,control\nCy,control")
    found = [cli("", *each).json for each in commands(cli("estimate net.csv --seeds-file arms.csv --json"))]
    assert {"ann": 1} in [each["settings"]["seeds"] for each in found]
    write("safe.csv", "bob,yes\ncy,no")
    assert cli("estimate net.csv --seeds ann --immune-file safe.csv --json").json["settings"]["immune"] == ["bob"]


def test_a_replay_on_the_demo_keeps_the_rows_that_were_picked(cli, write, tmp_path):
    write("log.csv", "item,user,time,action\nx,1,1,buy\nx,2,2,view\nX,3,3,buy")
    stored = cli("learn --log log.csv --where action=buy --json").json
    assert stored["log"]["cascades"] == 1 and infmax.replay(stored, folder=tmp_path).to_dict()["log"] == stored["log"]


def test_a_weight_is_a_share_or_a_probability_as_the_user_says():
    text = "from,to,weight\na,c,0.9\nb,c,0.9"
    assert [arcs_of(read(text, **each))["a", "c"] for each in offers(lambda: infmax.select(read(text), 1))] == [
        0.9,
        0.5,
    ]


def test_a_sparse_matrix_is_read_and_no_pickle_is(tmp_path):
    sparse.save_npz(path := tmp_path / "net.npz", sparse.csr_array([[0, 0.5], [0.25, 0]]))
    assert arcs_of(read(path)) == {("0", "1"): 0.5, ("1", "0"): 0.25}
    np.savez(path, format=np.array([{"csr"}], object))
    with pytest.raises(infmax.InputError, match="pickle"):
        read(path)


def test_a_skew_symmetric_matrix_has_negative_ties():
    scipy_io.mmwrite(out := io.BytesIO(), sparse.coo_array([[0, -2], [2, 0]]), symmetry="skew-symmetric")
    with pytest.raises(infmax.InputError, match="negative"):
        read(out.getvalue())


@pytest.mark.parametrize("kind", ["gexf", "graphml"])
def test_times_in_a_graph_file(kind):
    network, name = networkx.MultiDiGraph(), "start" if kind == "gexf" else "time"
    network.add_edges_from([("b", "c", {name: 1}), ("a", "b", {name: 2})])
    getattr(networkx, f"write_{kind}")(network, out := io.BytesIO())
    assert infmax.estimate(read(out.getvalue(), timed=True, p=1), ["a"]).spread.estimate == 2


YED = """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed">
<node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>Zoë</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d"><y:ShapeNode><y:NodeLabel>R&amp;D</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"/></graph></graphml>"""


@pytest.mark.parametrize(
    "content",
    [
        YED,
        '*Vertices 2\n1 "Zo&#235;"\n2 "R&amp;D"\n*Arcs\n1 2',
        'graph [ directed 1 node [ id 1 label "Zo&euml;" ] node [ id 2 label "R&#38;D" ] edge [ source 1 target 2 ] ]',
        workbook(edges=[["from", "to"], ["Zoë_x000D_\n", "R&D"]]),
        pandas.DataFrame({"from": ["Zoë"], "to": ["R&D"]}),
    ],
    ids=["yEd", "Pajek", "GML", "xlsx", "frame"],
)
def test_labels_come_without_their_formats_escapes(content):
    assert pairs(content) == {"Zoë>R&D"}


NAMES = "source,target\nann,bob\nbob,cy\ncy,ann\ndi,ed\ned,ann\n"
NUMBERS = "1,2\n2,3\n3,1\n4,5\n5,1\n"
FRIENDS = "Name,Friend 1,Friend 2\nann,bob,cy\nbob,cy,\ncy,ann,\ndi,ann,bob\n"


@pytest.mark.parametrize("table", [NAMES, NUMBERS, FRIENDS])
@pytest.mark.parametrize("footer", ["\nThe end,Acme", "Exported 2024-03-04,by Ann", "Total,5", "Rows:,5\nSource:,Acme"])
def test_a_footer_is_asked_about_and_never_becomes_nodes(table, footer):
    first = offers(lambda: read(table + footer))[0]
    assert first["footer"]
    assert list(read(table + footer, **first).labels) == list(read(table).labels)


def test_last_rows_are_data_if_they_name_a_node_look_like_the_others_or_are_said_to_be():
    assert "fay>gus" in pairs(NAMES + "\nfay,gus")
    assert "Mary Jo" in read(FRIENDS + "Mary Jo,,").labels
    assert "1>4" in pairs("subject,from,to\nhi,1,2\nho,2,4\nha,4,1\nRe: hi,1,4")
    assert "Mary Jane>ann" in pairs(NAMES + "\nMary Jane,ann")
    assert "Total>5" in pairs(NAMES + "Total,5", footer=False)


def test_both_answers_about_a_footer_can_be_pasted_and_one_that_does_not_show_can_be_stated(cli, write):
    answers = commands(cli("info", write("ties.csv", NAMES + "Total,5")))
    assert [answer[-1] for answer in answers] == ["--footer", "--no-footer"]
    assert all(cli(*answer).status == 0 for answer in answers)
    assert pairs(NAMES + "\nby,ann\nfor,bob", footer=True) == pairs(NAMES + "by,ann", footer=True) == pairs(NAMES)


def test_padded_ids_and_codes_with_dashes_are_no_telephone_numbers():
    assert read("".join(f"{n:010},{n + 1:010}\n" for n in range(1, 30))).nodes == 30
    assert read("101203-1-12,101203-11-2\n101203-11-2,101203-1-13\n").nodes == 3


@pytest.mark.parametrize("other", ["07700900002", "7700900002", "0044 7700 900002", "+44 7700-900-002"])
def test_one_telephone_number_in_two_spellings_is_refused(other):
    text = f"caller,callee\n+447700900001,+447700900002\n{other},+447700900003\n+447700900003,+447700900001\n"
    with pytest.raises(infmax.InputError, match="may be one number"):
        read(text)
    assert read(text, ignore_case=False).nodes == 4
    assert read(text.replace(f"\n{other}", "\n07700900004")).nodes == 4


def test_rows_that_a_spreadsheet_has_quoted_whole_are_rows_and_a_name_with_a_comma_is_not():
    assert pairs("".join(f'"{line}"\n' for line in NAMES.split())) == pairs(NAMES)
    assert pairs('source,target,a,b\nann,bob,x,x\n"bob,""Lee, Cy"",y,y"\n') == {"ann>bob", "bob>Lee, Cy"}
    assert "Lee,Cy" in read('ann,bob\n"Lee,Cy"\nbob,ann\n', format="adjacency").labels
