"""People who are written in several ways, as in the exports of a form, a staff list and a mail server."""

import pandas as pd
import pytest

import infmax
from tests.formats.asking import offers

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
ENDS = {"source_column": 2, "target_column": [3, 4], "directed": True}


def initials(graph):
    return {
        graph.labels[source][0] + graph.labels[target][0] for source, target in zip(*graph.to_arrays()[:2], strict=True)
    }


@pytest.mark.parametrize("as_frames", [False, True])
def test_a_staff_list_joins_addresses_and_names_and_only_suggests_a_slip(write, as_frames):
    form, staff = write("form.csv", FORM), write("staff.csv", STAFF)
    graph = infmax.read_graph(
        pd.read_csv(form) if as_frames else form, aliases=pd.read_csv(staff) if as_frames else staff, **ENDS
    )
    assert (
        graph.labels[:] == ["Ann Archer", "Bob Baker", "Cyril Cle", "Cyril Cole", "Dora Dunn"]
        and initials(graph) == ARCS
    )
    [warning] = [note for note in graph.notes if note.startswith("Warning")]
    assert "'Cyril Cle' (near 'Cyril Cole')" in warning


def test_other_files_may_use_any_alias_and_a_replay_and_a_config_do_too(write, cli, tmp_path):
    write("form.csv", "from,to\nann@firm.example,Bob Baker\n104,cyril  cole\nCyril Cole,Ann Archer\n")
    write("staff.csv", STAFF)
    write("adopted.csv", "User Email,First Login,Licence\nBOB@firm.example,2024-04-01,Pro\n")
    more = ["--reached-file", "adopted.csv", "--seeds", 104, "--p", 1, "--json"]
    found = cli("estimate form.csv --aliases staff.csv --nodes staff.csv --node-columns node=2", *more).json
    assert (found["graph"]["nodes"], found["earlier"], found["spread"]["estimate"]) == (5, 1, 3)
    assert infmax.replay(found, folder=tmp_path).spread.estimate == 3
    config = write("plan.yaml", "networks: [{file: form.csv, aliases: staff.csv}]\np: 1\nselect: {k: 1}\n")
    assert infmax.run(config, tmp_path / "out", jobs=1).rows[0]["spread"] == 4
    cli("select form.csv --aliases staff.csv --k 1 --out staff.csv").refused("overwritten")


def test_without_aliases_mixed_ids_are_named(write, cli):
    write("form.csv", FORM.replace(",ann@firm.example\n", ",Ann Archer\n"))
    assert "--aliases" in cli("info form.csv --source-column 2 --target-column 3 --target-column 4").err


def test_a_name_that_two_people_share_stands_for_neither(write):
    staff = write("staff.csv", STAFF + "106,Bob Baker,bob2@firm.example,,IT,200\n")
    graph = infmax.read_graph(
        write("net.csv", "from,to\nbob@firm.example,Bob Baker\n106,101\n101,102\n"), aliases=staff
    )
    assert graph.labels[:] == ["Ann Archer", "Bob Baker", "bob2@firm.example", "bob@firm.example"]
    assert any("in several rows" in note for note in graph.notes)


def test_a_table_of_other_people_is_refused(write, cli):
    cli("info", write("net.txt", "a b\n"), "--aliases", write("staff.csv", STAFF)).refused("none of the ids")


def test_ignoring_case_keeps_the_usual_spelling_and_the_times(write):
    log = write("mail.csv", "sender,recipients,time\nann,bob,1\nBOB,cy,2\nbob,ann,3\n")
    assert offers(lambda: infmax.read_graph(log)) == [{"ignore_case": True}, {"ignore_case": False}]
    reach = infmax.estimate(log, ["Ann"], timed=True, p=1, ignore_case=True)
    assert dict(reach.marginals) == {"ann": 1, "bob": 1, "cy": 1} and not any("case" in note for note in reach.notes)


@pytest.mark.parametrize("later", [("2", "3"), (".1", ".2")])
def test_a_repeated_question_counts_though_its_first_column_has_no_number(write, later):
    header = ",".join(f"Whom do you ask?{number}" for number in ("", *later))
    graph = infmax.read_graph(write("form.csv", f"Name,{header}\nA,B,C,D\nB,A,D,C\nC,D,B,A\nD,C,A,\n"))
    assert graph.arcs == 11


def test_a_near_name_is_another_person(write):
    staff = write("staff.csv", "Name,Email\nMaria Lopez,ml@x.org\nBob Ray,b@x.org\n")
    graph = infmax.read_graph(write("net.csv", "from,to\nMario Lopez,b@x.org\nBob Ray,ml@x.org\n"), aliases=staff)
    assert graph.labels[:] == ["Bob Ray", "Maria Lopez", "Mario Lopez"]
    assert any("'Mario Lopez' (near 'Maria Lopez')" in note for note in graph.notes)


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
    net = write("net.csv", "from,to\n1,3\ndana.orr@x.org,maría müller\n")
    labels = infmax.read_graph(net, aliases=write("staff.csv", staff)).labels
    assert labels[:] == ["3", "Dan Orr", "María Müller", "dana.orr@x.org"]


def test_a_managers_address_beside_the_respondents_does_not_hide_the_ends(write):
    header, *rows = FORM.splitlines()
    form = "\n".join([f"{header},Manager e-mail", *(f"{row},eve@firm.example" for row in rows)])
    form, staff = write("form.csv", form), write("staff.csv", STAFF)
    first, *_ = offers(lambda: infmax.read_graph(form, aliases=staff, directed=True))
    assert initials(infmax.read_graph(form, aliases=staff, **first)) == ARCS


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
        "Name,Preferred name,Email\nAnn Archer,Annie,a@x.org\nBob Baker,Bob Baker,b@x.org\nCy Cole,,c@x.org\n",
        'Name,Email\n"Archer, Ann",a@x.org\n"Baker, Bob",b@x.org\n',
    ],
)
def test_the_label_is_the_persons_own_name(write, staff):
    graph = infmax.read_graph(write("net.csv", "from,to\na@x.org,Bob Baker\n"), aliases=write("staff.csv", staff))
    assert graph.labels[:] == ["Ann Archer", "Bob Baker"] and not any("Warning" in note for note in graph.notes)


LISTS = """Email,Whom do you ask?
ann@firm.example,"Bob Baker, Cyril Cole"
bob@firm.example,"Cyril Cole; Dora Dunn, Eve Evans"
cyril@firm.example,"Ann Archer, Bob Baker"
"""


@pytest.mark.parametrize("as_frame", [False, True])
def test_lists_of_known_people_need_no_warning(write, as_frame):
    form = write("form.csv", LISTS)
    graph = infmax.read_graph(pd.read_csv(form) if as_frame else form, aliases=write("staff.csv", STAFF))
    assert initials(graph) == {"AB", "AC", "BC", "BD", "BE", "CA", "CB"}
    assert not any("Warning" in note for note in graph.notes)


def test_a_name_may_be_turned_round_but_a_degree_is_no_name_and_a_namesake_no_slip(write):
    staff = write("staff.csv", 'Name,Desk\n"Ann Archer, PhD",1\n"Bob Baker, MD",2\nJohn Kim,3\nCy O\'Neil,4\n')
    net = write("net.csv", 'from,to\n"Kim, John","ann archer, phd"\nJoan Kim,2\n2,John Kim\nCy O\'Neil,2\n')
    assert infmax.read_graph(net, aliases=staff).labels[:] == [
        "2",
        "Ann Archer, PhD",
        "Cy O'Neil",
        "Joan Kim",
        "John Kim",
    ]


def test_a_stranger_or_a_slip_in_a_list_costs_no_other_name(write):
    form = write("form.csv", LISTS.replace("; Dora Dunn, Eve Evans", ", Dora Dun, Zed Out"))
    graph = infmax.read_graph(form, aliases=write("staff.csv", STAFF))
    assert initials(graph) == {"AB", "AC", "BC", "BD", "BZ", "CA", "CB"} and "Dora Dun" in graph.labels


def test_a_year_is_nobodys_number(write):
    staff = write("staff.csv", "Name,ID\nAnn,2025\nBob,2026\n")
    met = write("met.csv", 'from,to,date\nAnn,Bob,"May 1, 2025"\nBob,Ann,"May 2, 2025"\n')
    assert infmax.read_graph(met, aliases=staff, timed=True, p=1).counts["contacts"] == 2


def test_format_edges_keeps_cells_whole_in_several_columns(write):
    form = write("form.csv", 'Name,Q1,Q2\nA,"B, C",C\nB,"A, C",A\nC,A,B\n')
    assert "B, C" in infmax.read_graph(form, format="edges", source_column=1, target_column=[2, 3]).labels


def test_a_repeated_request_counts_from_its_first_column(write):
    header = ",".join(f"Please name a friend{number}" for number in ("", ".1", ".2"))
    assert infmax.read_graph(write("form.csv", f"Name,{header}\nA,B,C,D\nB,A,D,C\nC,D,B,A\nD,C,A,\n")).arcs == 11


def test_a_form_that_was_sent_twice_is_noted(write):
    form = write("form.csv", "Name,Friend 1,Friend 2\nA,B,C\nB,C,D\nC,D,E\nD,E,A\nE,A,B\nA,D,C\n")
    assert any("'Name' have several rows" in note for note in infmax.read_graph(form).notes)
