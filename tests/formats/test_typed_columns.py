"""Columns of pandas, polars, pyarrow and Parquet keep their gaps, their digits and their lists."""

import io

import pandas
import polars
import pyarrow
import pytest
from pyarrow import parquet

import infmax
from tests.truth import arcs_of


def ties(table, **options):
    return {f"{u}>{v}" for u, v in arcs_of(infmax.read_graph(table, **options))}


def as_parquet(table):
    parquet.write_table(table, stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


FORMS = {"arrow": lambda table: table, "parquet": as_parquet, "polars": polars.from_arrow}
FORMS["pandas"] = lambda table: table.to_pandas(types_mapper=pandas.ArrowDtype)
FORMS["pandas' own"] = lambda table: table.to_pandas(integer_object_nulls=True)
LONG = [2**62 + step for step in (1, 2, 3)]


@pytest.mark.parametrize("form", FORMS)
def test_a_gap_among_categories_names_nobody(form):
    columns = {"name": ["a", "b", "c"], "friend 1": ["b", "c", "a"], "friend 2": [None, "a", "b"]}
    table = pyarrow.table({name: pyarrow.array(cells).dictionary_encode() for name, cells in columns.items()})
    table = table.set_column(2, "friend 2", pyarrow.array(["c", None, "b"]).dictionary_encode())
    assert ties(FORMS[form](table)) == {"a>b", "a>c", "b>c", "c>a", "c>b"}
    table = table.set_column(2, "friend 2", pyarrow.array([None, "a", None]).dictionary_encode())
    table = table.set_column(1, "friend 1", pyarrow.array(["b", "c", "b"]))
    assert ties(FORMS[form](table)) == {"a>b", "b>c", "b>a", "c>b"}


def test_a_gap_among_categories_is_refused_in_arrays():
    targets = pyarrow.chunked_array([pyarrow.array(["b", None]).dictionary_encode()])
    with pytest.raises(infmax.InputError, match="row 2: the node is missing"):
        infmax.Graph.from_arrays(["a", "c"], targets)


@pytest.mark.parametrize("form", FORMS)
def test_long_ids_beside_a_gap_keep_their_digits(form):
    a, b, c = LONG
    table = pyarrow.table({"name": LONG, "friend 1": [b, c, a], "friend 2": [c, None, None]})
    found = ties(FORMS[form](table), source_column=1, target_column=[2, 3])
    assert found == {f"{a}>{b}", f"{a}>{c}", f"{b}>{c}", f"{c}>{a}"}


@pytest.mark.parametrize("form", FORMS)
def test_a_list_names_each_of_its_nodes(form):
    table = pyarrow.table({"from": ["a", "Lee, Bo", "c"], "to": [["Lee, Bo", "x; y"], ["c"], []], "time": [1, 2, 3]})
    assert ties(FORMS[form](table)) == ties(FORMS[form](table), timed=True, p=1) == {"a>Lee, Bo", "a>x; y", "Lee, Bo>c"}
    assert ties(FORMS[form](pyarrow.table({"from": [1, 2], "to": [[2, 3], [3]]}))) == {"1>2", "1>3", "2>3"}
    with pytest.raises(infmax.InputError, match="in place of one node"):
        ties(FORMS[form](pyarrow.table({"from": [["a", "b"], ["c"]], "to": ["c", "a"]})))


@pytest.mark.parametrize("form", FORMS)
def test_bytes_are_text_and_what_is_neither_is_refused_only_as_an_id(form):
    table = pyarrow.table({"from": [b"ann", "zoë".encode()], "to": ["zoë".encode(), b"12"], "photo": [b"\xff"] * 2})
    assert ties(FORMS[form](table)) == {"ann>zoë", "zoë>12"}
    with pytest.raises(infmax.InputError, match="neither text nor a number"):
        ties(FORMS[form](table), target_column="photo")


def test_records_are_no_labels_and_a_list_keeps_its_digits():
    with pytest.raises(infmax.InputError, match="neither text nor a number"):
        ties(as_parquet(pyarrow.table({"from": ["a", "b"], "to": [{"id": "b"}, {"id": "c"}]})))
    a, b, c = LONG
    assert ties(as_parquet(pyarrow.table({"from": [a], "to": [[b, None, c]]}))) == {f"{a}>{b}", f"{a}>{c}"}
