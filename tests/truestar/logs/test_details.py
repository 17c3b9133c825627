"""Purchases, texts and links in logs."""

import json

import pytest

from truestar.errors import TruestarError
from truestar.events.encode import encode


def sent(reading, topic="ratings"):
    """The evidence that `publish` would send."""
    records = [json.loads(value) for own, _, value in encode(reading.log) if own == topic]
    return [{name: record[name] for name in ("verified", "text", "links") if name in record} for record in records]


@pytest.mark.parametrize(
    "header",
    [
        "verified,text,ip,device,payment",
        "Verified Purchase,Review Body,IP Address,Device ID,Card Fingerprint",
        "is_verified,reviewText,client_ip,deviceFingerprint,payment_method",
        "verified_buyer,review,remote_addr,links.device,links.payment",
    ],
)
def test_usual_spellings(read, header):
    log = read(f"user,item,rating,time,{header}\nbo,x,4,2,N,,NULL,7,\nann,x,5,1,yes,Very good indeed,a,b,c\n")
    assert sent(log) == [
        {"verified": True, "text": "Very good indeed", "links": {"ip": "a", "device": "b", "payment": "c"}},
        {"verified": False, "links": {"device": "7"}},
    ]


def test_a_log_with_none_has_no_details(read):
    assert read("user,item,rating,title\nann,x,5,Good\n").log.rating_details is None


def test_nested_links_in_json(read):
    record = {"user": "ann", "item": "x", "rating": 5, "verified": False, "links": {"ip": "a", "phone": 7}}
    assert sent(read(json.dumps(record) + "\n")) == [{"verified": False, "links": {"ip": "a", "phone": "7"}}]


def test_other_columns_can_be_named_and_usual_ones_left_out(read):
    log = "user,item,rating,ip,phone,note\nann,x,5,a,b,Good\n"
    assert sent(read(log, links="phone", columns="ip=-,text=note")) == [{"text": "Good", "links": {"phone": "b"}}]
    with pytest.raises(TruestarError, match="--links names 'fax'"):
        read(log, links="phone,fax")


def test_votes_have_links(read):
    log = read("user,item,rating\nann,x,5\n", votes="voter,author,item,helpfulness,ip\nbo,ann,x,4,a\n")
    assert sent(log, "votes") == [{"links": {"ip": "a"}}]


def test_no_row_is_lost_for_its_evidence(read):
    log = read(f"user,item,rating,verified,text\nann,x,5,perhaps,{'w' * 9000}\nbo,x,4,Verified Purchase,\n")
    assert sent(log) == [{"text": "w" * 2000}, {"verified": True}]
    assert "neither true nor false (1)" in log.notes and not log.rejected


def test_a_rejected_row_shows_no_link(read):
    rows = "".join(f"u{k},x,4,192.0.2.{k}\n" for k in range(9))
    log = read(f"user,item,rating,ip\n{rows}ann,x,many,192.0.2.77\nbo,x,4,surplus,192.0.2.78\n")
    assert [text for _, _, text in log.rejected] == ["ann,x,many,(link)", ""]
