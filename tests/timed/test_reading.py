"""Lists of contacts as people have them."""

import io
import itertools
from datetime import datetime, timedelta

import numpy as np
import pandas
import polars
import pytest

import infmax
from infmax.errors import InputError
from tests.conftest import DATA, needs_data

MONDAY = datetime(2024, 3, 11)
STYLES = {
    "numbers": lambda t: str(20 * t),
    "fractions": lambda t: f"{t / 8 + 1:.3f}",
    "epoch": lambda t: str(1_700_000_000 + 60 * t),
    "iso": lambda t: (MONDAY + timedelta(hours=t)).isoformat(),
    "european": lambda t: f"{MONDAY + timedelta(hours=t):%d/%m/%Y %H:%M}",
    "zoned": lambda t: f"{MONDAY + timedelta(hours=t):%Y-%m-%dT%H:%M}+02:00",
}


def read(text, **options):
    return infmax.read_graph(io.StringIO(text), **{"timed": True, "p": 0.5} | options)


def listed(graph):
    """Each contact, with the rank of its time."""
    sources, targets, times, _ = graph.to_contacts()
    ends = (map(str, graph.labels[end]) for end in (sources, targets))
    return sorted(zip(*ends, np.unique(times, return_inverse=True)[1].tolist(), strict=True))


def readings(text, **options):
    """The contacts as they are read, or else under each offer of the refusal."""
    try:
        return [listed(read(text, **options))]
    except infmax.Undecided as refusal:
        return [listed(read(text, **options | offer.options)) for offer in refusal.offers]


def expected(rows):
    ranks = {time: rank for rank, time in enumerate(sorted({time for *_, time in rows}))}
    return sorted((str(u), str(v), ranks[time]) for u, v, time in rows)


def some_rows(seed, count=200, nodes=25, times=400):
    random = np.random.default_rng(seed)
    return [(*(1 + random.choice(nodes, 2, replace=False)).tolist(), int(random.integers(times))) for _ in range(count)]


@pytest.mark.parametrize("style", STYLES)
def test_any_order_of_columns_and_rows_with_or_without_a_header(style):
    headers = (None, ("i", "j", "t"), ("from", "to", "sent_at"), ("foo", "bar", "baz"))
    orders = (lambda row: row[2], lambda row: row, lambda row: hash(row))
    layouts = itertools.product(((0, 1, 2), (2, 0, 1)), headers, orders, ("{}", "n{}"))
    for seed, (places, header, order, name) in enumerate(layouts):
        rows = [(name.format(u), name.format(v), t) for u, v, t in sorted(some_rows(seed), key=order)]
        cells = [*([header] if header else []), *((u, v, STYLES[style](t)) for u, v, t in rows)]
        text = "\n".join(",".join(row[place] for place in places) for row in cells)
        assert expected(rows) in (readings(text) if header in headers[2:] else [listed(read(text))]), (places, header)


def test_times_in_the_range_of_the_ids_are_read_rightly_or_asked_about():
    for seed, places, order in itertools.product(range(20), ((0, 1, 2), (2, 0, 1)), (0, 2)):
        rows = sorted(some_rows(seed, count=[12, 25, 60, 400][seed % 4], times=25), key=lambda row: row[order])
        assert expected(rows) in readings("\n".join(" ".join(str(row[place]) for place in places) for row in rows))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b 1 1700000000\nb c 1 1700000060\n", {}),
        ("20 a b 2BIO1 MP\n40 b c MP PC\n", {}),
        ("a b 2024-03-04 09:00:00\nb c 2024-03-04 10:00:00\n", {}),
        ("date,clock,caller,callee\n2024-03-04,09:00,a,b\n2024-03-04,10:00,b,c\n", {}),
        ("id,when,source,target,duration\n1,5,a,b,30\n2,7,b,c,10\n", {}),
        ("source,target,round\na,b,1\nb,c,2\n", {}),
        ("source;target;time\na;b;1,5\nb;c;1,75\n", {}),
        ("source,target,time\na,b,-5\nb,c,0\nc,c,1\n", {}),
        ("source,target,time\na,b,03/04/2024\nb,c,02/05/2024\n", {"date_order": "dmy"}),
        ("source,target,start,end\na,b,1,9\nb,c,2,3\n", {"time_column": "start"}),
        ("x,y,d,h\na,b,2024-03-04,09:00\nb,c,2024-03-04,10:00\n", {"time_column": "d+h"}),
        ("from,to,day,time\na,b,1,16:00\nb,c,40,09:00\n", {}),
        ("from,to,date,hour\na,b,2024-03-04,9\nb,c,2024-03-04,14\n", {}),
        ("from,to,day,hour\na,b,1,14\nb,c,2,9\n", {}),
        ("from,to,date,hour,minute\na,b,2024-03-04,9,5\nb,c,2024-03-04,9,30\n", {}),
        ("from,to,day,hour,minute\na,b,1,9,5\nb,c,1,10,\n", {}),
        ("from,to,date,time_spent\na,b,2024-03-01,45\nb,c,2024-03-02,10\n", {}),
        ("from,to,day,hour,minute,second\na,b,1,9,5,7\nb,c,1,9,5,10\n", {}),
        ("from,to,d,hour,minute\na,b,2024-03-04,9,5\nb,c,2024-03-04,9,30\n", {"time_column": "d+hour+minute"}),
        ("a b 3/14/2024 9:00 AM\nb c 3/14/2024 2:00 PM\n", {}),
        ("to,from,time\na,b,1\nb,c,2\n", {"reverse": True}),
    ],
)
def test_other_columns_beside_them(text, options):
    assert [("a", "b", 0), ("b", "c", 1)] in readings(text, **options)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ("calls 12 3 7", "--time-column"),
        ("date 24-03-30 24-03-31 24-04-01", "year may come first or last"),
        ("date 30032024 31032024 01042024", "plain numbers"),
        ("time 23:50 23:58 00:04", "midnight"),
        ("time 1700000000 1700000001000 1700000002", "milliseconds"),
        ("time 1700000000 -1 1700000002", "no time"),
        ("time 2001 9999 2003", "no time"),
    ],
)
def test_times_that_may_be_out_of_order_are_refused(times, words):
    with pytest.raises(InputError, match=words):
        read("\n".join(map(",".join, zip(["from", *"abc"], ["to", *"bca"], times.split(), strict=True))))


@pytest.mark.parametrize(
    ("header", "row", "in_order"),
    [
        ("contact_time,day,id1,id2\n", lambda u, v, t: f"{t},{t // 100},{u},{v}", False),
        ("seconds,day,from,to\n", lambda u, v, t: f"{t},{t // 100},{u},{v}", False),
        ("from,to,date,hour,minute\n", lambda u, v, t: f"{u},{v},2024-03-04,{t // 60},{t % 60}", False),
        ("% asym positive\n", lambda u, v, t: f"{u} {v} {1 + u * v % 3} {t}", False),
        ("", lambda u, v, t: f"{u} {v} {1 + u * v % 3} {t / 1000}", True),
        (
            "from,to,day,update_id,remaining_time\n",
            lambda u, v, t: f"{u},{v},{t},{t * 99 + u},{9000 - t * 9 - u % 9}",
            False,
        ),
    ],
)
def test_neither_a_day_nor_a_weight_stands_in_for_the_time(header, row, in_order):
    rows = sorted(some_rows(3), key=lambda row: row[2] * in_order)
    assert expected(rows) in readings(header + "\n".join(row(*each) for each in rows))


def test_a_name_after_the_time_is_a_node():
    text = "\n".join(f"n{u} sms {1_700_000_000 + t} n{v}" for u, v, t in some_rows(1)).replace(" ", ",")
    assert expected([(f"n{u}", f"n{v}", t) for u, v, t in some_rows(1)]) in readings(text)


def test_a_length_after_the_time_is_no_node():
    rows = [(1 + n % 3, 5 + n % 7, 1_700_000_000 + n) for n in range(12)]
    assert expected(rows) in readings("\n".join(f"{u} {v} {t} {5 + t % 6}" for u, v, t in rows))


def test_in_e_mails_the_address_is_the_person():
    graph = read('t,from,to\n1,Ann <a@x>,"b@x, c@x"\n2,"Bob, B. <b@x>",a@x\n3,c@x,Ann <a@x>; b@x\n')
    assert [(u[0], v[0], t) for u, v, t in listed(graph)] == expected(
        [("a", "b", 0), ("a", "c", 0), ("b", "a", 1), ("c", "a", 2), ("c", "b", 2)]
    )


@pytest.mark.parametrize(
    ("times", "end"),
    [
        ("20240130 20240131 20240201", "20240131"),
        ("20240130 20240131 20240201", "2024-01"),
        ("2024013109 2024013110 2024013111", "2024013110"),
        ("20240304T090000 20240304T100000 20240304T110000", "20240304T100000"),
        ("2024-03-04T09:00 2024-03-04T13:00 2024-03-04T15:00", "2024-03-04 2 PM"),
        ("2024-03-04T09:00 2024-03-04T13:00 2024-03-04T15:00", np.datetime64("2024-03-04T14")),
        ("2024-03-04 2024-03-11 2024-03-12", "March 11"),
        ("9am 10am 2pm", "10am"),
        ("1709542800 1709596799 1709596800", "2024-03-04"),
        ("0.5 1.5 2.5", 1.5),
    ],
)
def test_an_end_is_written_in_many_ways(times, end):
    graph = read("\n".join(map(",".join, zip(["from", *"abc"], ["to", *"bcd"], ["t", *times.split()], strict=True))))
    assert infmax.estimate(graph, ["a"], end=end, method="dmp").graph["contacts"] == 2


def test_a_start_in_another_unit_gets_a_warning():
    reach = infmax.estimate(read("a b 1710000000000\nb c 1710200000000"), ["a"], start=1710100000)
    assert "far outside" in reach.notes[-1]


def test_frames_keep_a_dated_index_zones_and_durations(tmp_path):
    when = pandas.to_datetime(["2024-03-04 09:00", "2024-03-04 21:00"]).tz_localize("America/New_York")
    plain = pandas.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "size": [900, 20]})
    plain.set_index(when).to_parquet(tmp_path / "indexed.parquet")
    for table in (plain.set_index(when), polars.from_pandas(plain.assign(sent=when)), tmp_path / "indexed.parquet"):
        assert infmax.read_graph(table, timed=True, p=1).info()["span"]["last"] == "2024-03-04 21:00:00-05:00"
    elapsed = plain.assign(time=pandas.to_timedelta([1, 30], "h"))
    assert infmax.read_graph(elapsed, timed=True, p=1).to_contacts()[2].tolist() == [3600, 108_000]


def test_a_message_to_several_is_a_contact_with_each():
    graph = read('from,to,date\na,"b; c",2024-03-04\nb,"a; c",2024-03-05\nc,a,2024-03-06\n')
    assert listed(graph) == [("a", "b", 0), ("a", "c", 0), ("b", "a", 1), ("b", "c", 1), ("c", "a", 2)]


@pytest.mark.parametrize(
    ("text", "p", "chances"),
    [
        ("i,j,t,p\na,b,1,0.25\nb,c,2,1\n", None, [0.25, 1]),
        ("a b 0.25 1700000010\nb c 0.5 1700000020\n", None, [0.25, 0.5]),
        ("a b 1700000010 0.25\nb c 1700000020 0.5\n", "column", [0.25, 0.5]),
        ("i,j,t,count\na,b,1,2\nb,c,2,1\n", "contacts:0.5", [0.75, 0.5]),
        ("i,j,t,count\na,b,1,2\nb,c,2,1\n", 0.5, [0.5, 0.5]),
    ],
)
def test_the_chance_of_one_contact(text, p, chances):
    assert read(text, p=p).to_contacts()[3].tolist() == chances


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("i,j,t\na,b,1\n", "", ["--timed needs --p"]),
        ("i,j,t\na,b,1\n", "--p wc", ["--p wc", "--timed", "--p 0.05"]),
        ("i,j,t\na,b,1\n", "--p 1 --repeats max", ["--repeats", "Drop"]),
        ("a,b\nb,c\n", "--p 1", ["no column of times", "--time-column"]),
        ("source,target,weight\na,b,3\n", "--p 1", ["no column of times"]),
        ("i,j,t\na,b,1\nb,c,\n", "--p 1", ["line 3", "no time"]),
        ("source,target,t\na,b,1\nb,c,soon\n", "--p 1", ["line 3", "soon"]),
        ("i,j,t\na,b,1\nb,c,1e999\n", "--p 1", ["line 3", "no time"]),
        ("i,j,t\na,b,-1e308\nb,c,1e308\n", "--p 1", ["line 2", "no time"]),
        ("i,j,Start Time,End Time\na,b,1,5\nb,c,2,9\n", "--p 1", ["--time-column 'Start Time'"]),
        ("from,to,time_spent\na,b,3\n", "--p 1", ["which column has the time"]),
        ("from,to,day,time\na,b,Sun,16:00\nb,c,Fri,09:00\n", "--p 1", ["which column has the time"]),
        ("from,to,week,day\na,b,1,5\nb,c,2,1\nc,a,2,6\n", "--p 1", ["which column has the time"]),
        ("i,j,t\na,a,1\n", "--p 1", ["no contact"]),
        ("i,j,t\na,b,03/04/2024\n", "--p 1", ["--date-order"]),
        ("i,j,t\na,b,1\n", "--p 1 --time-column when", ["--time-column 'when' is no column"]),
        ("i,j,t\na,b,1\n", "--p 1 --time-column i --source-column i --target-column j", ["two roles"]),
        ("i,j,start,end\na,b,1,5\nb,c,2,9\n", "--p 1", ["--time-column start"]),
        ("onset,terminus,tail,head\n1,5,1,2\n2,9,2,3\n", "--p 1", ["--source-column"]),
        ("1 2 100 120\n2 3 500 560\n3 1 900 920\n", "--p 1", ["--time-column 3"]),
        ('{"links": [["a", "b"]]}', "--p 1", ["no column of times"]),
        ("i,j,t\na,b,1\n", "--p 1 --format matrix", ["--format matrix"]),
    ],
)
def test_refusals_name_the_cause_and_the_cure(cli, write, text, options, words):
    cli(f"info --timed {options}", write("contacts.txt", text)).refused(*words)


@pytest.mark.parametrize("places", [[0, 1, 2], [2, 0, 1]])
def test_a_large_file_sorted_by_sender_is_read_as_a_small_one_is(places, monkeypatch):
    random = np.random.default_rng(1)
    rows = np.column_stack(
        [np.sort(random.integers(3000, size=25_000)), *random.integers([[3000], [90_000]], size=(2, 25_000))]
    )
    rows = rows[rows[:, 0] != rows[:, 1]]
    text = "\n".join(" ".join(map(str, row)) for row in rows[:, places].tolist())
    monkeypatch.setattr("infmax.formats.networks.sources.table_rows", None)  # the slow path
    ends = {"source_column": places.index(0) + 1, "target_column": places.index(1) + 1} if places[0] else {}
    assert listed(read(text, **ends)) == expected(rows.tolist())


def test_frames_arrays_and_files_give_the_same_answers_in_any_order_of_rows():
    rows = some_rows(3, times=12)
    frame = pandas.DataFrame(rows, columns=["a", "b", "time"])
    dated = frame.assign(time=MONDAY + pandas.to_timedelta(frame["time"], "h"))
    zoned = dated.assign(time=dated["time"].dt.tz_localize("Europe/Paris"))
    tables = (frame, frame[::-1], dated, zoned, dated.astype(str), polars.from_pandas(dated))
    graphs = [infmax.read_graph(table, timed=True, p=0.2) for table in tables]
    graphs += [infmax.Graph.from_arrays(t["a"], t["b"], 0.2, times=t["time"]) for t in (frame, dated, zoned)]
    assert all(listed(graph) == expected(rows) for graph in graphs)
    assert len({infmax.estimate(graph, [1], runs=50).spread.simulated.mean for graph in graphs}) == 1
    assert graphs[3].info()["span"]["first"] == "2024-03-11 00:00:00+01:00"


@pytest.mark.parametrize("times", [[1], [1, np.nan], ["a", "b"], [MONDAY, None]])
def test_arrays_need_a_time_for_each_contact(times):
    with pytest.raises(InputError, match="time"):
        infmax.Graph.from_arrays([1, 2], [2, 3], 0.5, times=times)


@pytest.mark.parametrize("header", ["i,j,t", "t,i,j", "source,target,timestamp"])
@pytest.mark.parametrize("style", ["numbers", "epoch", "iso"])
def test_without_timed_a_note_says_that_the_order_is_ignored(header, style):
    rows = [(u, v, STYLES[style](t)) for u, v, t in sorted(some_rows(0), key=lambda row: row[2])]
    lines = [",".join(map(str, (row[2], *row[:2]) if header[0] == "t" else row)) for row in rows]
    for text in ("\n".join([header, *lines]), "\n".join(lines))[: 1 + ((header, style) != ("t,i,j", "numbers"))]:
        graph = read(text, timed=False)
        assert not graph.timed and graph.arcs == len({row[:2] for row in rows})
        assert sum("--timed" in note and "backwards in time" in note for note in graph.notes) == 1


def test_no_such_note_for_weights():
    assert not any("--timed" in note for note in read("source,target,weight\na,b,3\nb,a,4\n", timed=False).notes)


def test_contacts_that_are_listed_both_ways_are_asked_about():
    text = "a b 1\nb a 1\nb c 2\nc b 2\n"
    assert [len(each) for each in readings(text, undirected=True)] == [4, 8]


def test_a_note_counts_the_contacts_that_share_their_time():
    assert "2 of the 3 contacts share their time" in "".join(read("a b 1\nb c 1\nc a 2").notes)


def test_info_shows_the_span_and_the_contacts(cli, write):
    path = write("calls.csv", "from,to,time\na,b,13/03/2024 09:00\nb,c,20/03/2024 09:00\na,b,13/03/2024 09:00\n")
    info, text = cli("info --timed --p 0.1 --json", path).json, cli("info --timed --p 0.1", path).out
    assert info["contacts"] == 3 and info["graph"] == {"nodes": 3, "arcs": 2, "contacts": 3}
    assert info["span"] == {"first": "2024-03-13 09:00:00", "last": "2024-03-20 09:00:00", "distinct_times": 2}
    assert "3 contacts" in text and "7 days" in text


@needs_data
@pytest.mark.parametrize(
    ("name", "nodes", "contacts"),
    [
        ("CollegeMsg.txt", 1899, 59_835),
        ("out.opsahl-ucsocial", 1899, 59_835),
        ("contacts/SFHH_tij.dat.gz", 403, 70_261),
    ],
)
def test_real_lists(name, nodes, contacts):
    graph = infmax.read_graph(DATA / name, timed=True, p=0.1)
    assert (graph.nodes, graph.counts["contacts"]) == (nodes, contacts)
    assert ("--undirected" in "".join(graph.notes)) == ("tij" in name)
    assert "tij" in name or "--timed" in "".join(infmax.read_graph(DATA / name).notes)
