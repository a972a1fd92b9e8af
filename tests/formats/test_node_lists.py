"""Lists of nodes as other systems export them: with no-shows, strangers and typing errors."""

import csv

import networkx
import numpy as np
import pandas
import pytest

import infmax
from tests.formats.asking import commands


@pytest.mark.parametrize("header", ["Display Name,Adopted", "Colleague,Since,Plan", "Display Name"])
def test_a_list_of_adopters_may_have_dates_and_a_few_strangers(write, header):
    graph = infmax.Graph.from_arrays([f"n{n}" for n in range(9)], [f"n{n + 1}" for n in range(9)], 0.5)
    rest = ["04/12/2026", "Pro"][: header.count(",")]
    rows = "".join(",".join([name, *rest]) + "\n" for name in ("n1", "n2", "n3", "visitor", "n4", "n5"))
    reach = infmax.estimate(graph, ["n7"], reached_file=write("adopted.csv", f"{header}\n{rows}"))
    assert reach.earlier == 5 and any("left out 1 row of 6" in note for note in reach.notes)


@pytest.mark.parametrize("text", ["Ann Le,Sales,London\nBob Ray,HR,Paris\n", "Bob Ray\n" * 5 + "Ann Le\n"])
def test_a_typing_error_in_a_list_is_neither_a_header_nor_a_stranger(write, text):
    with pytest.raises(infmax.InputError):
        infmax.select(infmax.Graph.from_arrays(["Ann Lee"], ["Bob Ray"]), 1, exclude_file=write("list.csv", text))


@pytest.mark.parametrize("slip", ["sla6", "sall6", "Gus Pow", "Güs Poe"])
@pytest.mark.parametrize(("row", "rest"), [(0, ""), (5, ""), (0, ",Research,Berlin"), (0, ",Research,x")])
def test_a_slip_in_a_short_label_is_refused_in_any_row(write, slip, row, rest):
    graph = infmax.Graph.from_arrays([f"sal{n}" for n in range(1, 7)], ["Gus Poe"] * 6)
    rows = [f"sal{n},Team {n},Rome" if rest else f"sal{n}" for n in range(1, 6)]
    rows.insert(row, slip + rest)
    with pytest.raises(infmax.InputError, match=f"line {row + 1}.*{slip}"):
        infmax.select(graph, 1, exclude_file=write("list.csv", "\n".join(rows)))


@pytest.mark.parametrize("stranger", ["sal7", "Gus Lee", "tom.poe@firm.example"])
def test_a_namesake_or_another_number_is_no_slip(write, stranger):
    known = [*(f"sal{n}" for n in range(1, 5)), "gus.poe@firm.example"]
    graph = infmax.Graph.from_arrays(known, ["Gus Poe"] * 5)
    assert infmax.select(graph, 1, exclude_file=write("list.csv", "\n".join([*known, stranger]))).seeds == ["Gus Poe"]


@pytest.mark.parametrize(
    ("header", "came", "missed"),
    [
        ("Attended", "Yes", "No"),
        ("Status", "Attended", "No-show"),
        ("Attendance", "Present", "Absent"),
        ("Check-in time", "14/04/2025 10:00", ""),
        ("Join Time", "2025-04-14 10:00", "--"),
        ("Time in Session (minutes)", "42", "0"),
        ("Attendee Status", "Checked In", "Not Attending"),
        ("Attendance", "Late", "DNA"),
        ("Status", "Completed", "Not started"),
        ("Date completed", "2025-04-14", ""),
        ("Using the new checklist?", "Yes", "No"),
        ("Time in session", "1h 5m", "0 minutes"),
        ("Payment status,Attended", "Completed,yes", "Completed,no"),
        ("Completed,Attended", "no,yes", "yes,no"),
        ("Check-in time,Join time", ",10:00", ","),
        ("Adopted", "2025-04-14", "9999-12-31"),
        ("Adopted", "2025-04-14T10:00:00Z", "0000-00-00T00:00:00Z"),
    ],
)
def test_an_export_of_attendance_counts_those_who_came_or_offers_that(cli, write, header, came, missed):
    write("net.txt", "a b\nb c\nc d\nd e")
    write("came.csv", f"Name,{header}\na,{came}\nb,{missed}\nc,{came}\nd,{missed}\n")
    ran = cli("estimate net.txt --seeds e --reached-file came.csv --method dmp --json")
    marked = header.endswith(("Attended", "Adopted"))
    runs = [ran] if marked else [cli("", *arguments) for arguments in commands(ran)]
    assert ["a", "c"] in [each.json["settings"]["reached"] for each in runs]


@pytest.mark.parametrize(
    "text",
    ["Name,Attended,Adopted\na,yes,no\nb,no,yes\n", "Name,Did not attend\na,yes\nb,no\n", "Name,Logins\na,3\nb,--"],
)
def test_a_column_that_may_say_who_counts_is_not_passed_over(write, text):
    with pytest.raises(infmax.InputError, match="reached"):
        infmax.estimate(infmax.Graph.from_arrays(list("abc"), list("bcd"), 1), ["d"], reached_file=write("f.csv", text))


def test_a_header_beside_known_words_is_no_slip_but_a_first_row_with_two_is(write):
    graph = infmax.Graph.from_arrays(["Down", "Rome"], ["Rome", "Alexandra Richardson"], 1)
    assert infmax.estimate(graph, seeds_file=write("seeds.csv", "Town,gain,cost\nRome,3,1\n")).spread.estimate == 2
    with pytest.raises(infmax.InputError, match="Alexandra Richardson"):
        infmax.select(graph, 1, exclude_file=write("list.csv", "Alexandr Richardsn,Research,Berlin\nRome,HR,Oslo\n"))


CHAIN = "from,to,date\nada,ben,2031-03-01\nben,cleo,2031-03-02\ncleo,dov,2031-03-03\ndov,elin,2031-03-20\n"


@pytest.fixture
def with_immune(cli, write):
    write("chain.csv", CHAIN)

    def ask(listed, more=""):
        write("list.csv", listed)
        return cli(f"estimate chain.csv --timed --p 1 --json --immune-file list.csv {more or '--seeds ada'}")

    return ask


@pytest.mark.parametrize(
    ("listed", "column"),
    [
        ("name,vaccinated\nben,2031-03-15\ndov,2031-03-16", "'vaccinated'"),
        ("name,dose_date\nben,1 Feb 2031\ndov,2 April 2031", "'dose_date'"),
        ("node,efficacy\nben,0.6\ndov,0.9", "'efficacy'"),
        ("node;share\nben;60%\ndov;100%", "'share'"),
        ("node;immune;efficacy\nben;yes;0\ndov;yes;unknown", "'efficacy'"),
        ("node,vaccinated\nben,2031-03-15\ndov,yes\nelin,yes", "'vaccinated'"),
        ("node,until\nben,2031-02-15\ndov,2032-01-01", "'until'"),
        ("node,protection\nben,60\ndov,100", "'protection'"),
    ],
)
def test_immunity_that_is_late_or_partial_is_refused_by_its_column(with_immune, listed, column):
    with_immune(listed).refused(column)


@pytest.mark.parametrize(
    ("listed", "more", "reach"),
    [
        ("name,vaccinated\nada,\nben,\ncleo,yes\ndov,\nelin,", "", 2),
        ("name;vaccinated\nada;\nben;\ncleo;yes\ndov;\nelin;", "", 2),
        ("name,vaccinated,born,age\ndov,2031-02-01,03/04/1980,50\nelin,,05/06/1990,40", "", 3),
        ("name,vaccinated\nelin,2031-03-02", "--seeds cleo --start 2031-03-03", 2),
        ("name,vaccinated\nben,2031-06-01", "--seeds ada --start any", 1),
        ("Staff list\nname,vaccinated\nada,\nben,\ncleo,yes\ndov,\nelin,", "", 2),
        ("node,immune,fte\ncleo,yes,0.5", "--seeds ada --ignore-column fte", 2),
        ("patientId\ncleo", "", 2),
    ],
)
def test_an_ordinary_list_of_the_immune_counts(with_immune, listed, more, reach):
    assert with_immune(listed, more).json["spread"]["estimate"] == reach


def test_seeds_may_stand_under_a_heading(cli, write):
    write("chain.csv", CHAIN), write("ids.csv", "case_id\nada\ndov"), write("word.csv", "patient\nada\ndov")
    assert cli("estimate chain.csv --p 1 --json --seeds-file ids.csv").json["settings"]["seeds"] == {"ada": 1, "dov": 1}
    cli("estimate chain.csv --p 1 --seeds-file word.csv").refused("If it is a heading, change it to node")


PATH = infmax.Graph.from_arrays(range(5), range(1, 6), 0.5)


@pytest.mark.parametrize("form", [list, np.array, lambda v: np.array(v, bool), lambda v: np.array(v, float)])
def test_a_flag_for_each_node_is_no_list_of_labels(form):
    vector = form([0, 0, 0, 1, 0, 0])
    assert infmax.estimate(PATH, vector).spread.estimate == 1.75
    assert infmax.estimate(PATH, [0], immune=vector).spread.estimate == 1.75
    assert infmax.select(PATH, 1, include=vector).seeds == [3]
    with pytest.raises(infmax.InputError, match="0 or 1"):
        infmax.estimate(PATH, vector[1:])


def test_flags_are_not_misread_from_an_iterator_or_in_another_order():
    assert infmax.estimate(PATH, iter([0, 0, 0, 1, 0, 0])).spread.estimate == 1.75
    assert infmax.estimate(PATH, np.int64(3), immune=np.int64(5)).spread.estimate == 1.5
    with pytest.raises(infmax.InputError, match="orders the nodes otherwise"):
        infmax.estimate(networkx.DiGraph(["zy", "yx"]), [1, 0, 0])


@pytest.mark.parametrize("column", ["probability", "selected", "vaccinated"])
def test_a_shown_column_does_not_change_what_a_plan_means(tmp_path, column):
    nodes = pandas.DataFrame({"node": range(6), column: [0.1] * 6 if column == "probability" else ["no", "yes"] * 3})
    choice = infmax.select(PATH, 2, nodes=nodes, show=column)
    choice.save(plan := tmp_path / "plan.csv")
    assert infmax.estimate(PATH, seeds_file=plan).seeding.nonzero() == dict.fromkeys(choice.seeds, 1)
    assert infmax.estimate(PATH, [5], immune_file=plan).settings["immune"] == list(map(str, choice.seeds))


def test_a_chance_for_each_node_is_read_and_flags_in_a_file_are_refused(write):
    assert infmax.estimate(PATH, np.array([0, 0, 0, 0, 0.5, 0])).spread.estimate == 0.75
    assert infmax.estimate(infmax.Graph.from_arrays([0], [1], 0.5), [0, 1]).spread.estimate == 2
    for text in ("0\n0\n0\n1\n0\n0", "[0, 0, 0, 1, 0, 0]"):
        with pytest.raises(infmax.InputError, match="0 or 1"):
            infmax.estimate(PATH, seeds_file=write("seeds.txt", text))


def test_a_plan_keeps_its_groups_and_substitutes_and_is_read_back(cli, write, tmp_path):
    write("net.csv", "a,b\nb,c\nd,e\nf,g\nh,i")
    write("people.csv", "node,name,group,desk\n" + "".join(f"{n},{n}y,{'xy'[n > 'c']},{n}1\n" for n in "abcdefghi"))
    cli("select net.csv --p 0.9 --k 4 --nodes people.csv --show desk --substitutes --out plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert list(rows[0]) == ["node", "rank", "gain", "substitute", "loss", "group", "name", "desk"]
    assert [rows[0][name] for name in ("node", "substitute", "group")] == ["a", "b", "x"]
    assert list(cli("estimate net.csv --json --seeds-file plan.csv").json["settings"]["seeds"]) == list("adfh")
    again = cli("select net.csv --k 1 --json --exclude-file plan.csv").json
    assert sorted(again["settings"]["exclude"]) == list("adfh") and "Warning" not in str(again["notes"])
