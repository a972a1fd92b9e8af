"""People who are written in several ways, as in the exports of a form, a staff list and a mail server."""

import pandas as pd
import pytest

import infmax

STAFF = """Staff no,Full name,Work e-mail,Manager,Team,Day rate
101,Ann Archer,Ann@Firm.example,Cyril Cole,Sales,450
102,Bob Baker,bob@firm.example,Ann Archer,Sales,300
103,Cyril Cole,cyril@firm.example,Dora Dunn,IT,103
104,Dora Dunn,dora@firm.example,Bob Baker,IT,500
105,Eve Evans,eve@firm.example,Eve Evans,IT,101
"""
FORM = """Timestamp,Email Address,Whom do you ask? (1st),Whom do you ask? (2nd)
2024-03-04 10:00,ann@firm.example,Bob Baker,cyril  cole
2024-03-04 11:00,bob@firm.example,Cyril Cole,
2024-03-04 12:00,cyril@firm.example,Dora Dunn,ann@firm.example
2024-03-04 13:00,dora@firm.example,Cyril Cle,
"""
ARCS = {"AB", "AC", "BC", "CD", "CA", "DC"}


def initials(graph):
    return {
        graph.labels[source][0] + graph.labels[target][0] for source, target in zip(*graph.to_arrays()[:2], strict=True)
    }


@pytest.mark.parametrize("as_frames", [False, True])
def test_a_staff_list_joins_addresses_names_and_slips(write, as_frames):
    form, staff = write("form.csv", FORM), write("staff.csv", STAFF)
    graph = infmax.read_graph(
        pd.read_csv(form) if as_frames else form, aliases=pd.read_csv(staff) if as_frames else staff
    )
    assert graph.labels[:] == ["Ann Archer", "Bob Baker", "Cyril Cole", "Dora Dunn"] and initials(graph) == ARCS
    [warning] = [note for note in graph.notes if note.startswith("Warning")]
    assert "'Cyril Cle' as 'Cyril Cole'" in warning


def test_other_files_may_use_any_alias_and_a_replay_and_a_config_do_too(write, cli, tmp_path):
    write("form.csv", FORM), write("staff.csv", STAFF)
    write("adopted.csv", "User Email,First Login,Licence\nBOB@firm.example,2024-04-01,Pro\n")
    more = ["--reached-file", "adopted.csv", "--seeds", 104, "--p", 1, "--json"]
    found = cli("estimate form.csv --aliases staff.csv --nodes staff.csv --node-columns node=2", *more).json
    assert (found["graph"]["nodes"], found["earlier"], found["spread"]["estimate"]) == (5, 1, 3)
    assert sum(note.startswith("Warning") for note in found["notes"]) == 1
    assert infmax.replay(found, folder=tmp_path).spread.estimate == 3
    config = write("plan.yaml", "networks: [{file: form.csv, aliases: staff.csv}]\np: 1\nselect: {k: 1}\n")
    assert infmax.run(config, tmp_path / "out", jobs=1).rows[0]["spread"] == 4
    cli("select form.csv --aliases staff.csv --k 1 --out staff.csv").refused("overwritten")


def test_without_aliases_mixed_ids_are_named(write, cli):
    write("form.csv", FORM.replace(",ann@firm.example\n", ",Ann Archer\n"))
    assert "--aliases" in cli("info form.csv --source-column 2 --target-column 3 --target-column 4").err


def test_a_name_that_two_people_share_stands_for_neither(write):
    staff = write("staff.csv", STAFF + "106,Bob Baker,bob2@firm.example,,IT,200\n")
    graph = infmax.read_graph(write("net.csv", "from,to\nbob@firm.example,Bob Baker\n106,101\n"), aliases=staff)
    assert graph.labels[:] == ["Ann Archer", "Bob Baker", "bob2@firm.example", "bob@firm.example"]
    assert any("in several rows" in note for note in graph.notes)


def test_a_table_of_other_people_is_refused(write, cli):
    cli("info", write("net.txt", "a b\n"), "--aliases", write("staff.csv", STAFF)).refused("none of the ids")


def test_ignoring_case_keeps_the_usual_spelling_and_the_times(write):
    log = write("mail.csv", "sender,recipients,time\nann,bob,1\nBOB,cy,2\nbob,ann,3\n")
    assert any("--ignore-case" in note for note in infmax.read_graph(log).notes)
    reach = infmax.estimate(log, ["Ann"], timed=True, p=1, ignore_case=True)
    assert dict(reach.marginals) == {"ann": 1, "bob": 1, "cy": 1} and not any("case" in note for note in reach.notes)


@pytest.mark.parametrize("later", [("2", "3"), (".1", ".2")])
def test_a_repeated_question_counts_though_its_first_column_has_no_number(write, later):
    header = ",".join(f"Whom do you ask?{number}" for number in ("", *later))
    graph = infmax.read_graph(write("form.csv", f"Name,{header}\nA,B,C,D\nB,A,D,C\nC,D,B,A\nD,C,A,\n"))
    assert graph.arcs == 11


@pytest.mark.parametrize("header", ["Display Name,Adopted", "Colleague,Since,Plan", "Display Name"])
def test_a_list_of_adopters_may_have_dates_and_a_few_strangers(write, header):
    graph = infmax.Graph.from_arrays([f"n{n}" for n in range(9)], [f"n{n + 1}" for n in range(9)], 0.5)
    rest = ["04/12/2026", "Pro"][: header.count(",")]
    rows = "".join(",".join([name, *rest]) + "\n" for name in ("n1", "n2", "n3", "visitor", "n4", "n5"))
    reach = infmax.estimate(graph, ["n7"], reached_file=write("adopted.csv", f"{header}\n{rows}"))
    assert reach.earlier == 5 and any("left out 1 row of 6" in note for note in reach.notes)


def test_a_missing_cost_is_named_unless_the_node_is_excluded():
    graph, nodes = infmax.Graph.from_arrays(["a", "b"], ["b", "c"], 0.5), {"cost": {"a": 5, "b": 5}}
    assert "below every other: 'c'" in infmax.select(graph, budget=5, nodes=nodes).notes[-1]
    assert not any("cost" in note for note in infmax.select(graph, budget=5, nodes=nodes, exclude=["c"]).notes)


def test_cells_with_several_people_are_still_taken_apart(write):
    staff = write("staff.csv", STAFF)
    mail = "From,To,Date\nann@firm.example,B <bob@firm.example>; cyril@firm.example,1\n"
    mail += "bob@firm.example,dora@firm.example,2\n"
    assert initials(infmax.read_graph(write("mail.csv", mail), aliases=staff, timed=True, p=1)) == {"AB", "AC", "BD"}
    form = "Email,Whom do you ask?\nann@firm.example,Bob Baker;Cyril Cole\n"
    form += "bob@firm.example,Ann Archer\ncyril@firm.example,Bob Baker\n"
    assert initials(infmax.read_graph(write("form.csv", form), aliases=staff)) == {"AB", "AC", "BA", "CB"}


def test_a_desk_is_no_alias_nor_a_like_address_but_a_name_in_two_columns_is(write):
    staff = "Job title,First name,Last name,ID,Desk no,Email\nCook,Dan,Orr,1,3,dan.orr@x.org\n"
    staff += "Clerk,María,Müller,2,4,mm@x.org\n"
    net = write("net.csv", "from,to\n1,3\ndana.orr@x.org,Maria Muller\n")
    labels = infmax.read_graph(net, aliases=write("staff.csv", staff)).labels
    assert labels[:] == ["3", "Dan Orr", "María Müller", "dana.orr@x.org"]


def test_the_respondents_column_is_no_repeat_of_a_question(write):
    header = "Time,Name of person,Name of person.1,Name of person.2\n"
    rows = "".join(
        f"2024-01-0{day},{row}\n" for day, row in enumerate(["A,B,C", "B,C,D", "C,D,E", "D,E,A", "E,A,B"], 1)
    )
    assert infmax.read_graph(write("form.csv", header + rows)).arcs == 10


@pytest.mark.parametrize("text", ["Ann Le,Sales,London\nBob Ray,HR,Paris\n", "Bob Ray\n" * 5 + "Ann Le\n"])
def test_a_typing_error_in_a_list_is_neither_a_header_nor_a_stranger(write, text):
    with pytest.raises(infmax.InputError):
        infmax.select(infmax.Graph.from_arrays(["Ann Lee"], ["Bob Ray"]), 1, exclude_file=write("list.csv", text))


@pytest.mark.parametrize("slip", ["Sal6", "sla6", "sall6", "gus poe", "Gus Pow", "Güs Poe"])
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
        ("Adopted", "2025-04-14", "9999-12-31"),
        ("Adopted", "2025-04-14T10:00:00Z", "0000-00-00T00:00:00Z"),
    ],
)
def test_an_export_of_attendance_counts_those_who_came(write, header, came, missed):
    graph = infmax.Graph.from_arrays(list("abcd"), list("bcde"), 1)
    listed = write("came.csv", f"Name,{header}\na,{came}\nb,{missed}\nc,{came}\nd,{missed}\n")
    reach = infmax.estimate(graph, ["e"], reached_file=listed)
    assert reach.settings["reached"] == ["a", "c"] and any("marks 2 of 4" in note for note in reach.notes)


@pytest.mark.parametrize("nothing", ["--", "0"])
def test_any_other_column_with_gaps_gets_a_warning(write, nothing):
    listed = write("came.csv", f"Name,Logins\na,3\nb,{nothing}\nc,7\n")
    reach = infmax.estimate(infmax.Graph.from_arrays(list("abc"), list("bcd"), 1), ["d"], reached_file=listed)
    assert any(note.startswith("Warning") and "'Logins'" in note for note in reach.notes)


def test_a_managers_address_beside_the_respondents_does_not_hide_the_ends(write):
    header, *rows = FORM.splitlines()
    form = "\n".join([f"{header},Manager e-mail", *(f"{row},eve@firm.example" for row in rows)])
    assert initials(infmax.read_graph(write("form.csv", form), aliases=write("staff.csv", STAFF))) == ARCS


@pytest.mark.parametrize("heading", ["Worker ID", "Payroll number", "Matriculation No", "node"])
@pytest.mark.parametrize("zeros", ["", "00"])
def test_a_number_is_an_alias_under_many_headings_and_with_its_zeros(write, heading, zeros):
    staff = write("staff.csv", STAFF.replace("Staff no", heading))
    graph = infmax.read_graph(write("net.csv", f"from,to\n{zeros}101,{zeros}102\n"), aliases=staff)
    assert graph.labels[:] == ["Ann Archer", "Bob Baker"]


@pytest.mark.parametrize(
    "staff",
    [
        "Username,Name,Email\nua,Ann Archer,a@x.org\nub,Bob Baker,b@x.org\n",
        "Team name,Name,Email\nReds,Ann Archer,a@x.org\nBlues,Bob Baker,b@x.org\n",
        "Name,Email,Approver\nAnn Archer,a@x.org,Bob Baker\nBob Baker,b@x.org,Ann Archer\n",
        'Name,Email\n"Archer, Ann",a@x.org\n"Baker, Bob",b@x.org\n',
    ],
)
def test_the_label_is_the_persons_own_name(write, staff):
    graph = infmax.read_graph(write("net.csv", "from,to\na@x.org,Bob Baker\n"), aliases=write("staff.csv", staff))
    assert graph.labels[:] == ["Ann Archer", "Bob Baker"] and not any("Warning" in note for note in graph.notes)


LISTS = """Email,Whom do you ask?
ann@firm.example,"Bob Baker, Cyril Cole"
bob@firm.example,"Cyril Cole, Dora Dunn, Eve Evans"
cyril@firm.example,"Ann Archer, Bob Baker"
"""


@pytest.mark.parametrize("as_frame", [False, True])
def test_lists_of_known_people_need_no_warning_and_are_quoted_as_written(write, as_frame):
    form = write("form.csv", LISTS)
    graph = infmax.read_graph(pd.read_csv(form) if as_frame else form, aliases=write("staff.csv", STAFF))
    assert initials(graph) == {"AB", "AC", "BC", "BD", "BE", "CA", "CB"}
    assert not any("Warning" in note for note in graph.notes) and "'Ann Archer, Bob Baker'" in " ".join(graph.notes)


def test_a_stranger_or_a_slip_in_a_list_costs_no_other_name(write):
    form = write("form.csv", LISTS.replace("Dora Dunn, Eve Evans", "Dora Dun, Zed Out"))
    graph = infmax.read_graph(form, aliases=write("staff.csv", STAFF))
    assert initials(graph) == {"AB", "AC", "BC", "BD", "BZ", "CA", "CB"} and "Dora Dunn" in graph.labels


def test_format_edges_keeps_cells_whole_in_several_columns(write):
    form = write("form.csv", 'Name,Q1,Q2\nA,"B, C",C\nB,"A, C",A\nC,A,B\n')
    assert "B, C" in infmax.read_graph(form, format="edges", source_column=1, target_column=[2, 3]).labels


def test_a_repeated_request_counts_from_its_first_column(write):
    header = ",".join(f"Please name a friend{number}" for number in ("", ".1", ".2"))
    assert infmax.read_graph(write("form.csv", f"Name,{header}\nA,B,C,D\nB,A,D,C\nC,D,B,A\nD,C,A,\n")).arcs == 11


def test_a_form_that_was_sent_twice_is_noted(write):
    form = write("form.csv", "Name,Friend 1,Friend 2\nA,B,C\nB,C,D\nC,D,E\nD,E,A\nE,A,B\nA,D,C\n")
    assert any("'A' answered more than once" in note for note in infmax.read_graph(form).notes)
