"""Forms and surveys: one column has the respondent, and others those whom they name."""

import pytest

from tests.formats.asking import offered, offers, pairs, read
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


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("form", SAVED)
def test_a_form_reads_the_same_however_it_was_saved(form, case):
    first, *_ = offered(SAVED[form]([[case(name) for name in FORM[0]], *FORM[1:]]), directed=True)
    assert first == {f"{row[1]}>{named}" for row in FORM[1:] for named in row[3:5]}


def test_named_columns_are_still_taken_apart_and_the_others_left(cli, write):
    expected = {("ann", "bob"), ("ann", "cat"), ("ann", "dan"), ("bob", "ann"), ("bob", "cat"), ("bob", "dan")}
    expected |= {("cat", "ann"), ("dan", "bob")}
    assert set(arcs_of(read(QUESTIONS, source_column="name", target_column=["advice", 4]))) == expected
    write("form.csv", QUESTIONS)
    ran = cli("info form.csv --json --source-column name --target-column advice --target-column lunch")
    assert ran.json["graph"]["arcs"] == len(expected)


def test_one_of_several_questions_is_offered_too():
    assert {"advice", "lunch"} <= {str(each["target_column"]) for each in offers(lambda: read(QUESTIONS))}


def test_a_wave_is_no_respondent():
    text = "wave,id,Whom do you ask?\n1,u1,u2\n1,u2,u3\n1,u3,\n2,u1,u3\n2,u2,\n2,u3,u1"
    assert {"u1>u2", "u2>u3", "u1>u3", "u3>u1"} in offered(text, directed=True, skip_incomplete=True)


ANSWERS = (
    "2024-03-04 10:00,2024-03-04 10:05,61,ann,bob,cy\n2024-03-04 11:00,2024-03-04 11:05,95,bob,cy,dan\n"
    "2024-03-04 12:00,2024-03-04 12:05,70,cy,ann,\n2024-03-04 13:00,2024-03-04 13:05,88,dan,ann,bob\n"
)
NAMED = "ann>bob ann>cy bob>cy bob>dan cy>ann dan>ann dan>bob"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name,Friend 1,Friend 2\nann,bob,Don't know\nbob,nobody,\ncy,ann,bob", "ann>bob cy>ann cy>bob"),
        ('Name,Whom do you ask?\nann,"bob, cy and dan"\nbob,"ann, cy"\ncy,ann\ndan,ann',
         "ann>bob ann>cy ann>dan bob>ann bob>cy cy>ann dan>ann"),
        ('From,To\na@x,"B <b@x>, C <c@x>"\nb@x,A <a@x>\nc@x,a@x', "a@x>b@x a@x>c@x b@x>a@x c@x>a@x"),
        ('From,To\nA <a@x>,"B <b@x>, C <c@x>"\nB <b@x>,A <a@x>', "a@x>b@x a@x>c@x b@x>a@x"),
        ("source,target,score1,score2\n1,2,3,4\n1,3,4,5\n2,4,1,2\n2,5,2,1\n3,6,3,2", "1>2 1>3 2>4 2>5 3>6"),
        ("# graph, small\n1: 2 3\n2: 3\n3:", "1>2 1>3 2>3"),
    ],
)  # fmt: skip
def test_exports_that_have_one_reading(text, expected):
    assert pairs(text) == set(expected.split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("StartDate,EndDate,Duration,Q1,Q2_1,Q2_2\nStart Date,End Date,Seconds,Your name,Advice - 1,Advice - 2\n"
         "{startDate},{endDate},{duration},{QID1},{QID2_1},{QID2_2}\n" + ANSWERS, NAMED),
        ("Start Date,End Date,Seconds,Your name,Name two colleagues,\n,,,Open-Ended Response,1,2\n" + ANSWERS, NAMED),
        ("id,friend1,friend2\n1,2,-99\n2,0,0\n3,1,0", "1>2 3>1"),
        ("team1,team2,host\na,b,c\nb,c,a\na,c,b\nb,d,a\nc,d,a", "a>b b>c a>c b>d c>d"),
        ("From,To,Cc\nann,bob,cy\nbob,cy,\ncy,ann,bob", "ann>bob ann>cy bob>cy cy>ann cy>bob"),
        ("Time,Person,Person.1,Person.2\n2024-01-01,A,B,C\n2024-01-02,B,C,\n2024-01-03,C,A,", "A>B A>C B>C C>A"),
        ("village,id,net1,net2\n1,1,2,3\n1,2,3,\n1,3,1,\n2,1,3,\n2,2,1,\n2,3,2,",
         "1+1>1+2 1+1>1+3 1+2>1+3 1+3>1+1 2+1>2+3 2+2>2+1 2+3>2+2"),
    ],
)  # fmt: skip
def test_exports_that_have_several_are_refused_with_the_right_one(text, expected):
    assert set(expected.split()) in offered(text, directed=True)


def test_a_caption_beside_an_id_renames_no_node():
    text = '{"nodes": [{"id": "a", "Label": "Ann"}, {"id": "b", "Label": "Bo"}], "links": [["a", "b"]]}'
    assert list(read(text).labels) == ["a", "b"]
