import io
from datetime import datetime

import openpyxl
import pytest

import infmax
from infmax.formats.logs import read_log

LABELS = infmax.Graph.from_arrays(["a", "b"], ["b", "c"]).labels


def order(given, date_order=None):
    log = read_log(io.StringIO(given) if isinstance(given, str) else given, LABELS, date_order, {})
    return "".join(LABELS[node] for node in log.nodes)


@pytest.mark.parametrize("header", ["cascade,node,time", "Item ID,User,Timestamp", "post,member,created_at"])
@pytest.mark.parametrize(
    "times",
    [
        ("9", "10", "100.5"),
        ("1709546400", "1709546401", "1809546400"),
        ("2024-03-04T12:00+05:00", "2024-03-04T08:00Z", "2024-03-04T04:00:00-05:00"),
        ("03/04/2024", "13/04/2024", "01/05/2024"),
        ("04/03/2024 9:00", "04/13/2024 11:00 AM", "04/13/2024 1:00 PM"),
        ("3 Apr 2024", "1 May 2024", "2 Jan 2025"),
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
    log = read_log(io.StringIO("cascade,node,time\n1,a,5\n1,z,6\n1,a,2\n1,b,2"), LABELS, None, {})
    assert log.times.tolist() == [2, 2] and len(log.notes) == 3
    assert [log.counts[name] for name in ("unknown_nodes", "repeats", "equal_times")] == [1, 1, 1]


@pytest.mark.parametrize("row", ["1,b,soon", "1,b,", "1,,3", "#N/A,b,3", "1,b,1.5", "1,b,2,3,4"])
def test_a_bad_row_is_refused_with_its_line(row):
    with pytest.raises(infmax.InputError, match="line 3"):
        order(f"cascade,node,step\n1,a,0\n{row}")
