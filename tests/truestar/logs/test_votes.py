import math

import pytest

from truestar.errors import TruestarError

LOG = "review_id,user,item,rating,time\nr1,a,x,4,1700000000\nr2,b,x,2,1700000500\n"
ON_A, ON_B = ("v", "a", "x", 5, 1700000000), ("v", "b", "x", 0, 1700000500)


@pytest.mark.parametrize(
    "votes",
    [
        "voter,author,item,helpfulness\nv,b,x,0\nv,a,x,5\n",
        "voter,author,item,helpfulness\nv,b,x,false\nv,a,x,TRUE\n",
        "User ID;Review ID;Helpful\nv;r2;No\nv;r1;Yes\n",
        "user_id,review_id,is_helpful\nv,r2,0\nv,r1,1\n",
        "v,r2,0\nv,r1,5\n",
        "v,b,x,0\nv,a,x,5\n",
        "v,r2,0,1700000500\nv,r1,5,1700000000\n",
        "v,b,x,0,1700000500\nv,a,x,5,1700000000\n",
        '{"voter":"v","author":"b","item":"x","helpfulness":0}\n{"voter":"v","author":"a","item":"x","helpfulness":true}',
        {"voter": ["v", "v"], "review": ["r2", "r1"], "helpfulness": [False, True]},
    ],
)
def test_forms_of_votes(read, votes):
    found = read(LOG, votes=votes)
    assert (found.votes, found.rejected) == ([ON_A, ON_B], [])


def test_columns_of_both_files(read):
    found = read(
        "a,x,9,r1,4,1700000000\n",
        votes="5,r1,v\n",
        columns="user,item,-,review,rating,time",
        vote_columns="helpfulness,review,voter",
    )
    assert found.votes == [ON_A]


def test_one_is_a_low_grade_under_the_contracts_name(read):
    assert read(LOG, votes="voter,review,helpfulness\nv,r1,1\n").votes[0][3] == 1


def test_unusable_votes(read):
    votes = "voter,review,helpfulness\nv,r1,5\nv,r2,0\nv,r1,6\n" + "v,r9,3\n" * 5
    found = read(LOG, votes=votes)
    assert found.votes == [ON_A, ON_B]
    assert {cause for _, cause, _ in found.rejected} == {
        "helpfulness '6' is neither a number from 0 to 5 nor true or false",
        "review 'r9' is not in the log",
    }


def test_votes_that_match_no_review_fail(read):
    with pytest.raises(TruestarError, match="1 of 1 rows are unusable"):
        read(LOG, votes="v,r9,3\n")
    with pytest.raises(TruestarError, match="the log has no review ids"):
        read("a,x,4\n", votes="v,r1,3\n")


def test_a_review_id_may_repeat_only_for_an_edit(read):
    log = LOG + "r1,a,x,3,1700000900\nr2,c,x,3,1700000900\n"
    found = read(log, votes="v,r1,5\nv,r2,0\n")
    assert found.votes == [ON_A] and found.rejected[0][1] == "review 'r2' stands for several reviews in the log"


def test_a_vote_on_an_unwritten_review_and_a_retraction(read):
    found = read(LOG, votes="voter,author,item,helpfulness,deleted\nv,z,y,3,\nv,a,x,,true\n")
    assert math.isnan(found.votes[0][3]) and found.votes[1] == ("v", "z", "y", 3, 1700000500)
