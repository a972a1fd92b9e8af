"""A time has one reading, or is refused."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas
import polars
import pyarrow
import pytest
from pyarrow import parquet

import infmax
from tests.conftest import DATA, needs_data


def chain(*times, **options):
    rows = (f'n{place},n{place + 1},"{time}"' for place, time in enumerate(times))
    return infmax.read_graph(io.StringIO("\n".join(["from,to,time", *rows])), timed=True, p=1, **options)


def framed(library, times):
    names = [f"n{place}" for place in range(len(times) + 1)]
    return library({"from": names[:-1], "to": names[1:], "time": times})


def contacts_in(graph, **period):
    return infmax.estimate(graph, ["n0"], method="dmp", **period).graph["contacts"]


def universal(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


LOCAL = ["2024-01-10 09:00", "2024-07-01 09:30", "2024-07-01 10:30", "2024-07-02 00:30", "2024-12-01 09:30"]
PARIS = [datetime.fromisoformat(time).replace(tzinfo=ZoneInfo("Europe/Paris")) for time in LOCAL]
SEASONS = {
    "name": lambda: chain(*(f"{time} Europe/Paris" for time in LOCAL)),
    "offsets": lambda: chain(*PARIS),
    "abbreviations": lambda: chain(*(f"{time:%Y-%m-%d %H:%M %Z}" for time in PARIS)),
    "pandas": lambda: infmax.read_graph(framed(pandas.DataFrame, PARIS), timed=True, p=1),
    "polars": lambda: infmax.read_graph(framed(polars.DataFrame, PARIS), timed=True, p=1),
    "arrays": lambda: infmax.Graph.from_arrays(["n0"] * 5, list("abcde"), 1, times=polars.Series(PARIS)),
}


@pytest.mark.parametrize("form", SEASONS)
def test_a_period_follows_summer_time(form):
    graph = SEASONS[form]()
    assert contacts_in(graph, start="2024-07-01 10:00") == 3 == contacts_in(graph, end="2024-07-01")
    assert contacts_in(graph, start="2024-07-01 10:00", end="2024-12-01 09:00") == 2
    assert graph.contacts.clock.written(PARIS[1].timestamp()) == "2024-07-01 09:30:00+02:00"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2024-03-04 10:00:00 +0800 CST", "2024-03-04 02:00"),
        ("2024-03-04 10:00 CST +08:00", "2024-03-04 02:00"),
        ("Mon Mar 4 10:00:00 +0530 IST 2024", "2024-03-04 04:30"),
        ("2024-03-04 10:00 UTC+8 CST", "2024-03-04 02:00"),
        ("2024-03-04 10:00 CST", "2024-03-04 16:00"),
        ("2024-03-04 10.30", "2024-03-04 10:30"),
        ("4.3.2024 9.05.10", "2024-03-04 09:05:10"),
        ("4 March 2024 2.15 pm", "2024-03-04 14:15"),
        ("2024-03-04T10:30:00.25", "2024-03-04 10:30:00.25"),
        ("Mon 04.03.2024 10:30", "2024-03-04 10:30"),
        ("10:30 04.03.2024", "2024-03-04 10:30"),
        ("10am 13/04/2024", "2024-04-13 10:00"),
        ("Jan-2023", "2023-01-01"),
    ],
)
def test_a_time_is_read_as_it_is_meant(written, meant):
    assert chain(written, "2025-01-01").to_contacts()[2][0] == universal(meant)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["Jan-23", "Feb-23", "Jan-24"], "a day or a year"),
        (["Nov 23", "Dec 23", "Jan 24"], "a day or a year"),
        (["Fri 10:00", "Sat 09:00", "Mon 08:00"], "weekday"),
        (["Nov23", "Jan24"], "a day or a year"),
        (["2024-03-04 10,30", "2024-03-04 11,30"], "two ways"),
        (["03 04 2024", "13 04 2024"], "which number is its day"),
        (["Monday", "Saturday"], "weekday"),
        (["2024-03-04 10.5", "2024-03-04 11.75"], "two ways"),
        (["2024-03-04 10:00 EST+5", "2024-03-04 11:00 EST+5"], "ahead of UTC or behind"),
        (["4 March 2024", "5 March"], "same kind"),
        (["2024-03-04 10:00", "11:00"], "same kind"),
        (["Mon 03/04/2024", "Tue 04/04/2024"], "--date-order"),
    ],
)
def test_a_time_with_two_readings_is_refused(times, words):
    with pytest.raises(infmax.InputError, match=words):
        chain(*times, time_column="time")


def test_a_row_from_elsewhere_leaves_summer_time_on():
    assert contacts_in(chain(*PARIS, "2024-03-01T12:00Z"), start="2024-07-01 10:00") == 3


@pytest.mark.parametrize("month", ["03/2024", "2024/03", "Mar-2024"])
def test_a_month_as_the_end_counts_whole(month):
    assert contacts_in(chain("2024-03-01", "2024-03-31", "2024-04-01"), end=month) == 2


def test_a_month_and_a_day_are_read_once_that_is_settled():
    for graph in (chain("Mar 9", "Mar 11"), chain("Mar-19", "Mar-21", date_order="mdy")):
        assert np.diff(graph.to_contacts()[2]) == 2 * 86_400


@pytest.mark.parametrize("zone", ["-08:00", "+05:30", "America/Los_Angeles"])
def test_a_parquet_column_keeps_its_zone(tmp_path, zone):
    times = pyarrow.array([datetime(2024, 1, 2, 4, tzinfo=UTC), datetime(2024, 1, 3, 4, tzinfo=UTC)])
    times = times.cast(pyarrow.timestamp("us", zone))
    parquet.write_table(framed(pyarrow.table, times), tmp_path / "contacts.parquet")
    span = infmax.read_graph(tmp_path / "contacts.parquet", timed=True, p=1).info()["span"]
    assert span["first"] == str(times[0].as_py())


@pytest.mark.parametrize(("unit", "first"), [("M", "2024-03-01"), ("Y", "2024-01-01")])
def test_numpys_months_and_years_are_the_real_ones(unit, first):
    graph = infmax.Graph.from_arrays([0, 1], [1, 2], 1, times=np.array(["2024-03", "2025-05"], f"M8[{unit}]"))
    assert graph.info()["span"]["first"] == first


LATER = [timedelta(hours=hours) for hours in (1, 25, 50)]
DURATIONS = {
    "hours": lambda: chain("1:00:00", "25:00:00", "50:00:00"),
    ".NET": lambda: chain("01:00:00", "1.01:00:00", "2.02:00:00"),
    "python's text": lambda: chain(*LATER),
    "pandas' text": lambda: chain(*map(pandas.Timedelta, LATER)),
    "frame": lambda: infmax.read_graph(framed(pandas.DataFrame, LATER), timed=True, p=1),
    "arrays": lambda: infmax.Graph.from_arrays(["n0"] * 3, list("abc"), 1, times=LATER),
}


@pytest.mark.parametrize("form", DURATIONS)
def test_durations_may_last_days(form):
    graph = DURATIONS[form]()
    assert graph.to_contacts()[2].tolist() == [3600, 90_000, 180_000]
    for start in (timedelta(days=1), np.timedelta64(1, "D"), "24:00:00", 86_400):
        assert contacts_in(graph, start=start) == 2
    reach = infmax.estimate(graph, ["n0"], model="sir", infectious_period=np.timedelta64(300, "D"), method="dmp")
    assert reach.spread.estimate == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize("times", [(47910.4, 47930.5), (45000, 53000), (1, 20, 300)])
def test_a_period_in_days_is_refused_where_the_times_are_hardly_seconds(times):
    with pytest.raises(infmax.InputError, match="1 for days"):
        infmax.estimate(chain(*times), ["n0"], model="sir", infectious_period="1d")


@needs_data
def test_a_spreadsheets_day_numbers_give_the_right_figure_in_their_own_unit(cli):
    line = f"estimate {DATA}/awkward-contacts/excel-serial-days.csv --timed --p 1 --seeds ada --model sir"
    cli(f"{line} --infectious-period 1d").refused("day numbers", "1 for days")
    assert cli(f"{line} --infectious-period 1 --json").json["spread"]["estimate"] == pytest.approx(2)
