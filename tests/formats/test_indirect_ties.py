"""Tables whose rows are not the ties themselves: groups, and names that have to be looked up."""

import random
from itertools import combinations

import pytest

import infmax
from tests.formats.asking import offered, offers, pairs, read
from tests.formats.saved import SAVED


def both_ways(groups):
    return {f"{a}>{b}" for group in groups for pair in combinations(group, 2) for a, b in (pair, pair[::-1])}


@pytest.mark.parametrize("form", SAVED)
def test_a_row_of_members_ties_every_pair_and_keeps_one_who_is_alone(form):
    draw = random.Random(form)
    groups = [draw.sample([f"b{n}" for n in range(12)], draw.randint(1, 4)) for _ in range(30)] + [["loner"]]
    rows = [[f"site {draw.randint(1, 5)}", *group, *[""] * (4 - len(group))] for group in groups]
    saved = SAVED[form]([["Site", "Bird1", "Bird2", "Bird3", "Bird4"], *rows])
    chosen = offers(lambda: read(saved))[0]
    assert pairs(saved, **chosen) == both_ways(groups)
    assert "loner" in read(saved, **chosen).labels


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"Lee, Ann"\n"Lee, Ann",bob,cy\ncy,di\nbob,cy\n', {"header": False}),
        ('lead,others\n"Lee, Ann",bob;cy\ncy,di\n', {"target_column": ["lead", "others"]}),
        ('title,authors\nx,"Lee, Ann; bob; cy"\ny,cy;di\n', {"target_column": "authors"}),
        ('authors\n"Lee, Ann; bob; cy"\n"cy; di"\n', {"header": True, "separator": "tab"}),
    ],
)
def test_members_may_fill_the_row_or_be_listed_in_a_cell(text, options):
    assert pairs(text, format="groups", **options) == both_ways([["Lee, Ann", "bob", "cy"], ["cy", "di"]])


def test_a_column_beside_the_members_is_never_taken_for_one():
    with pytest.raises(infmax.InputError, match="--target-column for each"):
        read("site,a,b\nx,ann,bob\ny,bob,cy\n", format="groups", header=True)


def test_timed_groups_pass_things_on_in_their_order():
    text = "date,m1,m2,m3\n2024-03-01,cy,di,\n2024-03-02,ann,bob,cy\n"
    graph = read(text, format="groups", target_column=["m1", "m2", "m3"], timed=True, p=1)
    assert [infmax.estimate(graph, [seed]).spread.estimate for seed in ("ann", "di")] == [3, 4]


def test_a_group_too_large_for_memory_is_refused_before_its_pairs_are_made():
    with pytest.raises(infmax.InputError, match="memory"):
        read(",".join(f"n{n}" for n in range(50_000)) + "\na,b\n", format="groups", header=False)


COUPONS = """id,own,coupon 1,coupon 2,coupon 3
1,NA,501,502,503
2,501,504,505,506
3,502,507,508,509
4,504,510,511,512
5,504,513,514,515
6,509,516,517,518
7,NA,519,520,521
"""


def test_coupons_lead_to_those_who_handed_them_in_and_the_others_to_nobody():
    chosen = offers(lambda: read(COUPONS))[0]
    assert pairs(COUPONS, **chosen) == {"2>1", "3>1", "4>2", "5>2", "6>3"}  # the first offer is --reverse
    assert read(COUPONS, **chosen).nodes == 7


def test_a_reply_is_a_tie_to_the_author_of_its_parent():
    text = "post,user,reply_to\nm1,ann,\nm2,bob,m1\nm3,cy,m2\nm4,ann,m3\nm5,di,gone\nm6,bob,m4\n"
    assert {"bob>ann", "cy>bob", "ann>cy"} in offered(text)


REPLIES = {"source_column": "user", "target_column": "reply_to", "key_column": "post", "directed": True}


def test_keys_count_within_their_group_and_in_rows_that_are_left_out():
    text = "forum,post,user,reply_to,kind\nA,1,ann,,root\nA,2,bob,1,reply\nB,1,di,,root\nB,2,eve,1,reply\n"
    assert pairs(text, by="forum", where="kind=reply", **REPLIES) == {"A+bob>A+ann", "B+eve>B+di"}


def test_a_code_for_nobody_is_no_key_and_keys_that_never_match_are_refused():
    assert pairs("post,user,reply_to\n0,ann,7\n7,bob,0\n", nobody=0, **REPLIES) == {"ann>bob"}
    with pytest.raises(infmax.InputError, match="no target is in 'post'"):
        read("post,user,reply_to\nm1,ann,2\nm2,bob,1\n", **REPLIES)
