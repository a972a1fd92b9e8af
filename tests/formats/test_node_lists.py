"""Lists of nodes as other systems export them: with no-shows, strangers and typing errors."""

import pytest

import infmax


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
def test_an_export_of_attendance_counts_those_who_came(write, header, came, missed):
    graph = infmax.Graph.from_arrays(list("abcd"), list("bcde"), 1)
    listed = write("came.csv", f"Name,{header}\na,{came}\nb,{missed}\nc,{came}\nd,{missed}\n")
    reach = infmax.estimate(graph, ["e"], reached_file=listed)
    assert reach.settings["reached"] == ["a", "c"] and any("marks 2 of 4" in note for note in reach.notes)
    assert not any(note.startswith("Warning") for note in reach.notes)


def test_doubtful_attendance_is_warned_of_or_refused(write):
    def reached(text):
        return infmax.estimate(
            infmax.Graph.from_arrays(list("abc"), list("bcd"), 1), ["d"], reached_file=write("f.csv", text)
        )

    found = reached("Name,Attendee status\na,Checked in\nb,Attending\n")
    assert found.settings["reached"] == ["a"] and any("Warning" in n and "'attending'" in n for n in found.notes)
    for text in ("Name,Attended,Checked in\na,yes,no\nb,no,yes\n", "Name,Did not attend\na,yes\nb,no\n"):
        with pytest.raises(infmax.InputError, match="reached"):
            reached(text)


@pytest.mark.parametrize("nothing", ["--", "0"])
def test_any_other_column_with_gaps_gets_a_warning(write, nothing):
    listed = write("came.csv", f"Name,Logins\na,3\nb,{nothing}\nc,7\n")
    reach = infmax.estimate(infmax.Graph.from_arrays(list("abc"), list("bcd"), 1), ["d"], reached_file=listed)
    assert any(note.startswith("Warning") and "'Logins'" in note for note in reach.notes)


def test_a_header_beside_known_words_is_no_slip_but_a_first_row_with_two_is(write):
    graph = infmax.Graph.from_arrays(["Down", "Rome"], ["Rome", "Alexandra Richardson"], 1)
    assert infmax.estimate(graph, seeds_file=write("seeds.csv", "Town,gain,cost\nRome,3,1\n")).spread.estimate == 2
    with pytest.raises(infmax.InputError, match="Alexandra Richardson"):
        infmax.select(graph, 1, exclude_file=write("list.csv", "Alexandr Richardsn,Research,Berlin\nRome,HR,Oslo\n"))
