"""Forms and surveys: one column has the respondent, and others those whom they name."""

import io

import pytest

import infmax
from tests.formats.saved import SAVED
from tests.truth import arcs_of

FORM = [
    ["Timestamp", "Your name", "Department", "Whom do you ask? (1)", "Whom do you ask? (2)", "Rating"],
    ["2024-03-04 10:00", "Jon Snow", "Sales", "Zoë", "Smith, Ann", 4.5],
    ["2024-03-04 10:05", "Zoë", "Sales", "Smith, Ann", "Bram", 2.5],
    ["2024-03-04 10:20", "Smith, Ann", "Engineering", "Jon Snow", "Zoë", 3.5],
    ["2024-03-04 11:00", "Bram", "Engineering", "Zoë", "Jon Snow", 4.5],
]
QUESTIONS = "name,team,advice,lunch,dislikes\nann,x,bob;cat,dan,cat\nbob,x,ann,cat;dan,dan\ncat,y,,ann,bob\ndan,y,bob,,"


def read(content, **options):
    return infmax.read_graph(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("form", SAVED)
def test_a_form_reads_the_same_however_it_was_saved(form, case):
    graph = read(SAVED[form]([[case(name) for name in FORM[0]], *FORM[1:]]))
    assert set(arcs_of(graph)) == {(row[1], named) for row in FORM[1:] for named in row[3:5]}


def test_named_columns_are_still_taken_apart_and_the_others_left(cli, write):
    expected = {("ann", "bob"), ("ann", "cat"), ("ann", "dan"), ("bob", "ann"), ("bob", "cat"), ("bob", "dan")}
    expected |= {("cat", "ann"), ("dan", "bob")}
    assert set(arcs_of(read(QUESTIONS, source_column="name", target_column=["advice", 4]))) == expected
    assert set(arcs_of(read(QUESTIONS, target_column=["advice", "lunch"]))) == expected
    write("form.csv", QUESTIONS)
    ran = cli("info form.csv --json --target-column advice --target-column lunch")
    assert ran.json["graph"]["arcs"] == len(expected)


def test_several_questions_are_warned_about_with_the_option():
    assert any("Warning" in note and "--target-column dislikes" in note for note in read(QUESTIONS).notes)


def test_a_wave_is_no_respondent():
    graph = read("wave,id,Whom do you ask?\n1,u1,u2\n1,u2,u3\n1,u3,\n2,u1,u3\n2,u2,\n2,u3,u1")
    assert set(arcs_of(graph)) == {("u1", "u2"), ("u2", "u3"), ("u1", "u3"), ("u3", "u1")}
