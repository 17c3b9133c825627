"""Purchases, links and texts on their way in: decoded, hashed, fingerprinted, packed, and kept out of dead letters."""

import json
import random
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from truestar.errors import TruestarError
from truestar.events.decode import Decoder
from truestar.events.evidence import HAS_TEXT, UNVERIFIED, VERIFIED, sizes_of
from truestar.events.fingerprint import fingerprints, resemblance
from truestar.events.redaction import Redactor
from truestar.events.sealing import Sealer
from truestar.events.wire import pack, unpack
from truestar.settings import Settings, with_overrides

REVIEW = "The kettle boils a litre in three minutes, and its handle never gets warm. I would buy it again."
ALPHABETS = {
    "latin": ("abcdefghijklmnopqrstuvwxyz", 5, " "),
    "cyrillic": ([chr(code) for code in range(0x430, 0x450)], 6, " "),
    "arabic": ([chr(code) for code in range(0x628, 0x63B)], 5, " "),
    "thai": ([chr(code) for code in range(0xE01, 0xE2F)], 4, ""),
    "chinese": ([chr(code) for code in range(0x4E00, 0x5600)], 2, ""),
    "korean": ([chr(code) for code in range(0xAC00, 0xB400)], 3, " "),
}


def settings_with(overrides=None):
    return with_overrides(Settings(), {"evidence.link_key": "pepper"} | (overrides or {}))


def record(**fields):
    return json.dumps({"user": "ann", "item": "mug", "rating": 4, **fields}).encode()


def decoded(*records, topic="ratings", overrides=None):
    decoder = Decoder(settings_with(overrides))
    batch, refused = decoder.decode(topic, records, [1.7e12] * len(records))
    assert not refused
    return batch, decoder.ignored_fields


def said(batch):
    """Each event's marks and words."""
    rows, words, _ = batch.evidence
    return [(row["marks"], words[row["at"] :][:size].tolist()) for row, size in zip(rows, sizes_of(rows), strict=True)]


def alike(one, other):
    return resemblance(*fingerprints([one, other], 2000))


def test_records_without_evidence_pack_as_if_there_were_no_such_thing():
    batch, _ = decoded(record(), record(verified=None, text=None, links=None))
    assert batch.evidence is None and unpack(pack(batch)).evidence is None


def test_the_three_fields_are_read():
    batch, ignored = decoded(record(verified=True, text=REVIEW, links={"ip": "x", "phone": 7}), record(verified=False))
    assert [(marks, len(words)) for marks, words in said(batch)] == [(VERIFIED | HAS_TEXT, 5), (UNVERIFIED, 0)]
    assert sorted(batch.evidence.names.values()) == ["ip", "phone"] and not ignored


@pytest.mark.parametrize(
    "field",
    [
        b'"verified": "perhaps"',
        b'"verified": [true]',
        b'"verified": 1e999',
        b'"text": 7',
        b'"text": {"en": "good"}',
        b'"links": "192.0.2.1"',
        b'"links": ["a"]',
        b'"links": {"ip": true}',
        b'"links": {"self": {"href": "/reviews/7"}}',
    ],
)
def test_a_field_of_the_wrong_type_is_ignored_and_counted(field):
    batch, ignored = decoded(record()[:-1] + b", " + field + b"}")
    assert said(batch) == [(0, [])] and ignored == 1


@pytest.mark.parametrize("broken", [rb"\ud83d", b"\xff\xfe"])
def test_a_broken_character_costs_neither_the_rating_nor_its_links(broken):
    whole = record(text=REVIEW + "@", links={"ip": "x"})
    assert said(decoded(whole.replace(b"@", broken))[0]) == said(decoded(whole)[0])


def test_a_link_depends_on_its_value_its_name_and_the_key():
    links = [{"ip": "7"}, {"ip": 7}, {"ip": "8"}, {"device": "7"}]
    first, same, *others = said(decoded(*(record(links=one) for one in links))[0])
    others += said(decoded(record(links=links[0]), overrides={"evidence.link_key": "salt"})[0])
    assert first == same and first not in others


def test_links_past_the_limit_are_counted():
    batch, ignored = decoded(record(links={f"name{k}": "v" for k in range(11)}))
    assert batch.evidence.rows["links"].tolist() == [8] and ignored == 3


@pytest.mark.parametrize("letter", ["w", "\U0001f600", '"'])
def test_a_text_too_long_for_a_record_is_cut_and_its_rating_kept(letter):
    start = (REVIEW * 30)[:2000]
    assert said(decoded(record(text=start + letter * 600_000))[0]) == said(decoded(record(text=start))[0])


def test_mapped_fields_and_flat_links():
    mapping = {"fields.text": "review.body", "fields.verified": "bought", "fields.more_links": "from.ip"}
    own = record(review={"body": REVIEW}, bought=1, **{"from": {"ip": "x"}})
    assert said(decoded(own, overrides=mapping)[0]) == said(
        decoded(record(text=REVIEW, verified=True, links={"ip": "x"}))[0]
    )


@pytest.mark.parametrize("script", ALPHABETS)
def test_near_copies_resemble_each_other_in_any_script(script):
    letters, length, space = ALPHABETS[script]
    rng = random.Random(1)
    words = ["".join(rng.choices(letters, k=length)) for _ in range(2000)]
    spun, unrelated = [], []
    for _ in range(30):
        draft, other = rng.choices(words, k=40), rng.choices(words, k=40)
        copy = [rng.choice(words) if rng.random() < 0.1 else word for word in draft]
        spun.append(alike(space.join(draft), space.join(copy)))
        unrelated.append(alike(space.join(draft), space.join(other)))
    assert min(spun) > Settings().evidence.resemblance > 2 * max(unrelated)


def test_resemblance_estimates_the_share_of_runs_in_common():
    def runs(text):
        letters = text.replace(" ", "")
        return {letters[k : k + 6] for k in range(len(letters) - 5)}

    rng, errors = random.Random(2), []
    words = ["".join(rng.choices("abcdefghijklmnop", k=5)) for _ in range(500)]
    for changed in np.linspace(0, 1, 200):
        one = rng.choices(words, k=50)
        one, other = " ".join(one), " ".join(rng.choice(words) if rng.random() < changed else word for word in one)
        errors.append(alike(one, other) - len(runs(one) & runs(other)) / len(runs(one) | runs(other)))
    assert abs(np.mean(errors)) < 0.02 and np.std(errors) < 0.1


def test_case_accents_style_and_punctuation_make_no_difference():
    wide = "".join(unicodedata.lookup("FULLWIDTH " + unicodedata.name(c)) if c.isalpha() else c for c in REVIEW)
    for variant in (REVIEW.upper(), REVIEW.replace("e", "é"), REVIEW.replace(" ", "\u200b!"), wide):
        assert alike(REVIEW, variant) == 1


@pytest.mark.parametrize("text", ["", "Great game", "Good value for money, thanks!", "buffalo " * 50, "▄▀" * 200])
def test_a_plain_text_has_no_fingerprint(text):
    assert not fingerprints([text], 2000).any()


def test_fingerprints_keep_their_stored_meaning():
    assert fingerprints([REVIEW], 2000).tobytes().hex() == "0a848bbe3d18bb50f06fa2bd14bad5a04fd8d536835156b1"


FIELDS = st.fixed_dictionaries(
    {},
    optional={
        "verified": st.booleans(),
        "text": st.sampled_from([REVIEW, "ok", "영화 " * 9]),
        "links": st.dictionaries(st.sampled_from(["ip", "device", "x"]), st.sampled_from(["a", "b", 7])),
    },
)


@given(st.lists(st.lists(FIELDS, min_size=1, max_size=5), min_size=1, max_size=4), st.randoms())
def test_evidence_stays_with_its_event_through_internal_records(batches, rng):
    def one_by_one(fields):
        batch = decoded(record(**fields), overrides=excerpts)[0]
        return said(batch)[0] if batch.evidence else (0, [])

    excerpts = {"evidence.excerpt_chars": 11}
    batches[0].append({"verified": True})
    whole = unpack(*(pack(decoded(*(record(**one) for one in own), overrides=excerpts)[0]) for own in batches))
    expected, order = [one_by_one(one) for own in batches for one in own], rng.sample(range(len(whole)), len(whole))
    assert said(unpack(pack(whole.take(np.array(order))))) == [expected[k] for k in order]


def test_damaged_evidence_is_refused():
    whole = pack(decoded(record(text=REVIEW))[0])
    start = len(pack(decoded(record())[0]))
    points_outside = whole[: start + 16] + b"\xff" + whole[start + 17 :]
    for damaged in (whole[:-1], whole[: start + 3], whole + b" ", points_outside):
        with pytest.raises(TruestarError, match="damaged"):
            unpack(damaged)


def sealed(value, overrides=None):
    settings = settings_with(overrides)
    return Redactor(settings, Sealer(settings)).sealed(value)


def test_a_sealed_record_counts_as_it_did():
    original = record(text=REVIEW, links={"ip": "192.0.2.1", "device": 77, "payment": None}, verified=False)
    once = sealed(original)
    assert b"192.0" not in once and b"kettle" not in once and sealed(once) == once
    assert said(decoded(once)[0]) == said(decoded(original)[0])


@pytest.mark.parametrize(
    "value",
    [
        b'{"rating": 9, "links": {"ip": "SECRET", "more": {"deep": ["SECRET"]}}}',
        b'{"rating": 9, "links": "SECRET"}',
        b'{"before": {"links": {"ip":"SECRET"}}, "after": {"links": {"a}": "x", "ip": "SECRET"}}}',
        b'{"user" "ann", "links" : {"ip": "SECRET',
        b'{"text": "I said \\"SECRET\\" \xff',
        b'{"client": {"address": "SECRET"}}',
    ],
)
def test_no_link_or_text_is_left_in_a_dead_letter(value):
    assert b"SECRET" not in sealed(value, {"fields.more_links": "client.address"})


def test_any_other_dead_letter_is_left_as_it_was():
    value = b'{"user": "links", "item": "text", "rating": 9, "note": "\\"links\\": 1"} \xff'
    assert sealed(value) == value
