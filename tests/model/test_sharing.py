import pytest

from busroute.model.sharing import UNRECORDED, sharing_note


@pytest.mark.parametrize(
    "limits", [{"sea": None, "fopt": 1, "mine": 1}, {"opt": None, "mine": None}, {"mine": UNRECORDED}]
)
def test_like_rules_need_no_note(limits):
    assert sharing_note(limits) == ""


def test_the_note_names_both_sides():
    assert sharing_note({"rsa": None, "opt": None, "fopt": 2}, str.upper) == (
        "The rules differ: RSA and OPT shared buses without limit, while FOPT was held to 2 EVs a passage."
    )


@pytest.mark.parametrize(("limit", "words"), [(None, "mine shared buses"), (UNRECORDED, "not recorded")])
def test_a_users_algorithm_gets_the_remedy(limit, words):
    note = sharing_note({"mine": limit, "fopt": 1})
    assert words in note and "conflict_free = True" in note
