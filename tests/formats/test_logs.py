import io
from datetime import datetime

import openpyxl
import pytest

import infmax
from infmax.formats.options import SideOptions
from tests.formats.asking import commands, offers
from tests.formats.saved import SAVED
from tests.formats.tables import read_log

LABELS = infmax.Graph.from_arrays(["a", "b"], ["b", "c"]).labels


def order(given, date_order=None):
    log = read_log(io.StringIO(given) if isinstance(given, str) else given, LABELS, SideOptions(date_order=date_order))
    return "".join(LABELS[node] for node in log.nodes)


@pytest.mark.parametrize("header", ["cascade,node,time", "Item ID,User,Timestamp", "post,member,Date"])
@pytest.mark.parametrize(
    "times",
    [
        ("9", "10", "100.5"),
        ("1709546400", "1709546401", "1809546400"),
        ("2024-03-04T12:00+05:00", "2024-03-04T08:00Z", "2024-03-04T04:00:00-05:00"),
        ("03/04/2024", "13/04/2024", "01/05/2024"),
        ("04/03/2024 9:00", "04/13/2024 11:00 AM", "04/13/2024 1:00 PM"),
        ("10:00 1 JUN 2024", "9:00 1 JUL 2024", "8:00 1 AUG 2024"),
        ("3 Apr 2024", "1 May 2024", "2 Jan 2025"),
        ("2024-03-04 10:00 UTC+1", "2024-03-04 09:30 UTC", "2024-03-04 09:00 UTC-1"),
        ("Mon Mar 04 2024 10:00:00 GMT+0100 (CET)", "Mon Mar 04 2024 09:30:00 GMT+0000", "2024-03-04T09:45Z"),
        ("2024-03-04 12:00 CET", "2024-03-04 07:00 EST", "2024-03-04 05:00 PST"),
        ("2024-03-04 20:00 Asia/Tokyo", "2024-03-04 13:00 Europe/Paris", "2024-03-04 08:00 America/New_York"),
        ("2024-03-04 08:00 IST", "2024-03-04 09:00 IST", "2024-03-04 10:00 IST"),
    ],
)
def test_rows_are_put_in_the_order_of_their_times(header, times):
    assert order(f"{header}\n#x,c,{times[2]}\n#x,a,{times[0]}\n#x,b,{times[1]}") == "abc"


def test_a_workbook_with_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in (["user", "date", "post"], ["b", datetime(2024, 4, 3), 1], ["a", datetime(2024, 3, 4, 9), 1]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert order(tmp_path / "log.xlsx") == "ab"


def test_an_ambiguous_date_is_refused_until_it_is_settled():
    text = "cascade,node,time\n1,a,03/04/2024\n1,b,04/03/2024"
    with pytest.raises(infmax.InputError, match=r"line 2.*ambiguous.*--date-order"):
        order(text)
    assert (order(text, "mdy"), order(text, "dmy")) == ("ab", "ba")


def test_what_is_left_out_is_counted():
    log = read_log(io.StringIO("cascade,node,time\n1,a,5\n1,z,6\n1,a,2\n1,b,2"), LABELS, SideOptions())
    assert log.times.tolist() == [2, 2] and len([*map(str, log.notices)]) == 3
    assert [log.counts[name] for name in ("unknown_nodes", "repeats", "equal_times")] == [1, 1, 1]


@pytest.mark.parametrize("row", ["1,b,soon", "1,,3", "#N/A,b,3", "1,b,1.5", "1,b,2,3,4"])
def test_a_bad_row_is_refused_with_its_line(row):
    with pytest.raises(infmax.InputError, match="line 3"):
        order(f"cascade,node,step\n1,a,0\n{row}")


def test_dates_without_a_year_follow_the_date_order():
    text = "cascade,node,time\n1,a,03/04\n1,b,04/03"
    with pytest.raises(infmax.InputError, match="--date-order"):
        order(text)
    assert (order(text, "mdy"), order(text, "dmy")) == ("ab", "ba")


def test_a_zone_that_could_be_several_is_refused_beside_another():
    with pytest.raises(infmax.InputError, match=r"line 2.*'IST'.*\+01:00"):
        order("cascade,node,time\n1,a,2024-03-04 08:00 IST\n1,b,2024-03-04 09:00 CET")


def cascades(text, log_columns=None, log_format=None, **options):
    log = read_log(io.StringIO(text), LABELS, SideOptions(**options), log_columns, log_format)
    nodes = "".join(LABELS[node] for node in log.nodes)
    return sorted(nodes[start:end] for start, end in zip(log.starts[:-1], log.starts[1:], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "0,a\n1,b\n2,c\n\n0,1.5,1,2.5,2,3.5\n2,10,0,20",
        "1,a,5\n1,b,6\n1,c,7\n2,c,1\n2,a,2",
        "item,user,time\nx,a,1\nx,b,2\nx,c,3\ny,a,9\ny,b,Inf\ny,c,8",
        "item,user,time\nx,a,1\nx,b,2\nx,c,3\ny,a,9\ny,b,\ny,c,8",
        "item,user,day,month,year\nx,a,30,1,2024\nx,b,2,2,2024\nx,c,1,1,2025\ny,c,9,9,2023\ny,a,1,10,2023",
        "item,user,time,date\nx,a,23:00,2024-01-01\nx,b,1:00,2024-01-02\nx,c,9:00,2024-01-02\n"
        "y,c,23:00,2024-01-01\ny,a,8:00,2024-01-05",
        "Exported,2024-03-04\nitem,user,time\nx,a,1\nx,b,2\nx,c,3\ny,c,1\ny,a,2",
        "video,a,1\nvideo,b,2\nvideo,c,3\nsong,c,1\nsong,a,2",
        "item::user::time\nx::a::1\nx::b::2\nx::c::3\ny::c::1\ny::a::2",
        "id,retweet_of,user,time\n71,,a,1\n72,71,b,2\n73,71,c,3\n74,,c,4\n75,74,a,5",
        "item,user,year\nx,a,1990\nx,b,1991\nx,c,1992\ny,c,1990\ny,a,1991\ny,b,9999",
        "item,user,step,year,month\nx,c,2,2024,1\nx,b,1,2024,1\nx,a,0,2024,2\ny,c,0,2024,3\ny,a,1,2024,2",
        "item,user,time,timezone\nx,a,2024-01-01 20:00,Asia/Tokyo\nx,b,2024-01-01 13:00,Europe/Paris\n"
        "x,c,2024-01-01 08:00,America/New_York\ny,c,2024-01-02 00:00,Asia/Tokyo\ny,a,2024-01-01 18:00,UTC",
        "game,user,level,timestamp\nx,a,9,1\nx,b,3,2\nx,c,1,3\ny,c,7,4\ny,a,2,5",
    ],
)
def test_logs_as_they_come(text):
    assert cascades(text) == ["abc", "ca"]


def offered(text):
    return [cascades(text, **options) for options in offers(lambda: cascades(text))]


@pytest.mark.parametrize(
    "text",
    [
        "a 1 b 2 c 3\nc 10 a 20",
        "x a,1 b,2 c,3\ny c,10 a,20",
        "node,corn,wheat\na,1931,1936\nb,1932,NA\nc,1935,1933",
        "post_id,thread_id,author,posted\n1,7,a,1\n2,7,b,2\n3,8,c,3\n4,7,c,4\n5,8,a,5",
        "product,customer,signup_date,purchase_date\nx,a,2020-03-01,2024-01-01\nx,b,2020-02-01,2024-01-02\n"
        "x,c,2020-01-01,2024-01-03\ny,c,2020-01-01,2024-02-01\ny,a,2020-03-01,2024-02-02",
        "item,user,ship_date,order_date\nx,a,9,1\nx,b,8,2\nx,c,7,3\ny,c,6,4\ny,a,5,5",
        "item,user,date,length\nx,a,2024-01-01,41:44\nx,b,2024-01-02,32:48\nx,c,2024-01-03,10:50\n"
        "y,c,2024-01-04,48:12\ny,a,2024-01-05,09:12",
        "a b 2 c 3\nc a 5",
        "item,user,time,bought\nx,a,1,yes\nx,b,2,yes\nx,c,3,yes\ny,c,1,yes\ny,a,2,yes\ny,b,3,no",
        "item,user,time,action\nx,a,1,share\nx,b,2,share\nx,c,3,share\ny,c,1,share\ny,a,2,share\ny,b,3,view",
    ],
)
def test_a_log_with_several_readings_is_refused_with_the_right_one(text):
    assert ["abc", "ca"] in offered(text)


def test_one_cascade_needs_no_column():
    assert cascades("farmer,year\nc,1935\na,1931\nb,NA") == ["ac"]
    assert ["abc"] in offered("id,village,toa\nc,1,5\na,2,1\nb,1,3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("item,user,date\nx,a,Dec 30\nx,b,Jan 2", "no year"),
        ("node,cascade\na,1\nb,1\nc,2\na,2", "times"),
        ("cascade,node,seed\n1,a,1\n1,b,0\n2,c,1\n2,a,0", "nothing says that 'seed' has the times"),
    ],
)
def test_a_log_without_a_sure_order_is_refused(text, words):
    with pytest.raises(infmax.InputError, match=words):
        cascades(text)


def test_a_parent_counts_even_if_the_first_rows_have_none():
    rows = [*(f"{n},a,0," for n in range(11_000)), *(f"{n},b,1,a" for n in range(100))]
    log = read_log(io.StringIO("\n".join(["cascade,node,step,parent", *rows])), LABELS, SideOptions())
    assert (log.parents == 0).sum() == 100


def test_the_options_settle_the_layout_and_the_columns():
    assert cascades("a,1,b,2\nc,1,a,2", log_format="lines") == ["ab", "ca"]
    assert cascades("a,1,9\nb,2,8\nc,3,7", log_format="wide") == ["abc", "cba"]
    editions = "edition,user,step\n2024-01-01,a,0\n2024-01-01,b,1\n2024-02-01,c,0\n2024-02-01,a,1"
    assert cascades(editions, {"cascade": "edition"}) == ["ab", "ca"]
    text = "k,who,d,c\n1,a,2024-01-02,9:00\n1,b,2024-01-01,9:00\n1,c,2024-01-01,8:00"
    assert cascades(text, {"time": "d+c"}) == ["cba"]
    assert cascades(text, {"cascade": "d", "time": 4}) == ["a", "cb"]


def test_two_readings_are_refused_with_options_that_can_be_pasted(cli, write):
    write("net.txt", "a b\nb c\n")
    write("log.csv", "item,user,view date,click date\n1,a,1,3\n1,b,2,2\n1,c,3,1\n2,a,4,6\n2,b,5,5\n")
    ran = cli("learn net.txt --log log.csv")
    ran.refused("unclear")
    read = {cli("", *arguments, "--json").json["read_as"]["log"] for arguments in commands(ran)}
    assert {how.split("time in ")[1].split(";")[0] for how in read} == {"'view date'", "'click date'"}


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("form", SAVED)
def test_a_log_reads_the_same_however_it_was_saved(form, case):
    labels = infmax.Graph.from_arrays(["Jon Snow", "Zoë"], ["Zoë", "Smith, Ann"]).labels
    rows = [["1", "7", "Zoë", 2.5], ["2", "7", "Jon Snow", 0.5], ["3", "8", "Zoë", 1.5], ["4", "7", "Smith, Ann", 9.5]]
    content = SAVED[form]([[case(name) for name in ("Post_id", "Thread", "User", "Time")], *rows])
    log = read_log(io.BytesIO(content if isinstance(content, bytes) else content.encode()), labels, SideOptions())
    assert labels[log.nodes] == ["Jon Snow", "Zoë", "Smith, Ann", "Zoë"] and log.starts.tolist() == [0, 3, 4]
