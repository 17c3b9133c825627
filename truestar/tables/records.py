"""The layout of every table. These bytes are stored: a change needs a new FORMAT and a migration."""

from enum import IntEnum

import numpy as np

from truestar.events.evidence import NAME_CHARS

FORMAT = 3

BINS = 5
"""Any scale is cut into this many bins, centred on its ends and quarter points: on 1:5, one for each star."""

BUCKETS = 16
STEPS = 65_535
"""Stands for 1 in a share that is stored in two bytes."""

PUSH, NUKE = 1, -1


class Cause(IntEnum):
    """Why a rating is held or an item flagged. A stored hold is this number times PUSH or NUKE."""

    NOTHING = 0
    RUSH = 1  # from any accounts, far faster than usual
    THIN = 2  # from accounts with hardly any other rating
    YOUNG = 3  # from new accounts
    UNPROVEN = 4  # from accounts of low standing
    RETURNING = 5  # from accounts that had been idle
    SUSPECT = 6  # from accounts in a ring, or held on other items
    OCCASIONAL = 7  # from accounts with 2 or 3 ratings
    LIGHT = 8  # with 4 to 15
    BUSY = 9  # with more
    LOCKSTEP = 10  # a ring's coordinated work
    UNVERIFIED = 11  # from accounts that had not bought the item
    OVERWHELMED = 20  # RobuRec: Trust is at its bound
    SURPLUS = 21  # RobuRec: enough ratings equal to the Agreement
    BETA = 30
    SPC = 31


CROWDS, BANDS = 11, 3
"""The causes up to UNVERIFIED each name a crowd of accounts: crowd `k` is cause `k + 1`. That of LOCKSTEP is empty."""


class Ruling(IntEnum):
    """A moderator's word on a rating. It overrides the automatic hold."""

    NONE = 0
    HOLD = 1
    CONFIRMED = 2
    RELEASE = 3


class FlagState(IntEnum):
    DOWN = 0
    OPEN = 1
    KEPT = 2  # the campaign is over, but a moderator confirmed it or has yet to see it


class Ending(IntEnum):
    NOT_YET = 0
    TURNED = 1  # the evidence no longer holds
    OVER = 2  # the campaign stopped; its ratings stay held
    DISMISSED = 3
    WITHDRAWN = 4  # it was a watch that a moderator confirmed, and is one again


class Outcome(IntEnum):
    """Whether a command changed anything."""

    UNKNOWN = 0  # it was logged before outcomes were
    EFFECT = 1
    NO_EFFECT = 2


# Every partition of both steps has all erasures.
ERASURE = np.dtype([("digest", "<u8"), ("time", "<f8"), ("length", "<i4")])  # of the id, in characters

# What ties a ring's accounts together, on one item or on all.
SHARED = [
    ("linked", "<i4"),  # accounts that share links
    ("links", "<i4"),  # those that they share, of one name
    ("link_name", f"<U{NAME_CHARS}"),
    ("copies", "<i4"),  # nearly identical texts
]

# ---- The user step

USER = np.dtype(
    [
        ("first_seen", "<f8"),
        ("last_rated", "<f8"),
        ("since", "<f8"),  # the earlier of first_seen and registration
        ("activity", "<i4"),  # distinct items ever rated
        ("ring", "<i4"),
        ("conduct", "<f4"),
        ("trust", "<f4"),
        ("seen", "?"),  # has rated or voted
        ("banned", "?"),
        ("last_ring", "<i4"),  # which it may since have left
        ("banned_with", "<i4"),  # the ring whose ban this is, or 0
    ]
)
# Row k is the ring whose id is k + 1, as the last pass that found it saw it. Only the first partition has these.
RING = np.dtype(
    [
        ("found", "<f8"),  # the site's latest event time when it was first found
        ("since", "<f8"),  # its first and last coordinated rating or vote
        ("until", "<f8"),
        ("evidence", "<f8"),  # in nats; NaN for a ring of voters, as are the next two
        ("gap", "<f8"),  # in stars
        ("purity", "<f8"),
        ("size", "<i4"),
        ("targets", "<i4"),
        ("ratings", "<i4"),  # coordinated
        ("votes", "<i4"),  # on each other's reviews
        ("active", "?"),  # the latest pass found it
        *SHARED,
    ]
)
SEEN = np.dtype([("user", "<i4"), ("item", "<i4")])
# Ratings on the site, by their account's activity and age, in buckets that double.
POPULATION = np.dtype([("activity", "<i8", BUCKETS), ("age", "<i8", BUCKETS)])
AUDIT = np.dtype(
    [
        ("time", "<f8"),
        ("since", "<f8"),
        ("until", "<f8"),
        ("user", "<i4"),
        ("item", "<i4"),
        ("by", "<i4"),  # into the texts, as is note
        ("note", "<i4"),
        ("kind", "u1"),
        ("received", "<f8"),  # its record's timestamp, or NO_TIME if that is not known
        ("ticket", "<u8"),  # what other partitions know it by, or 0: see outcomes.py
        ("ring", "<i4"),  # with a user, this entry is that member's share of a command on the ring
        ("outcome", "u1"),
    ]
)
ERASED_USER = -2
"""The `user` of an audit entry that came after that user's erasure."""

# ---- The item step. A field named latest_* starts a chain of rows, newest first, that earlier_* continues.

MOMENTS = np.dtype([("count", "<i8"), ("total", "<f8"), ("squares", "<f8")])
ITEM = np.dtype(
    [
        ("reputation", "<f8"),  # NaN without ratings
        ("total", "<f8"),  # of all standing ratings
        ("admitted_total", "<f8"),
        ("weighted_total", "<f8"),
        ("weight", "<f8"),
        ("prior", "<f8"),  # the site's mean when the item was last judged
        ("agreement", "<f8"),
        ("trust", "<f8"),
        ("time", "<f8"),  # of the last change
        ("released", "<f8"),
        ("published", "<f8"),  # the last reputation sent out
        ("version", "<i8"),
        ("ratings", "<i4"),
        ("held", "<i4"),
        ("published_held", "<i4"),
        ("histogram", "<i4", BINS),  # of all standing ratings
        ("arrivals", "<i4"),  # length of the chain
        ("latest_rating", "<i4"),
        ("latest_rule", "<i4"),
        ("case", "<i4"),  # the latest
        ("flags", "<i4"),
        ("closed_through", "<i4"),  # holds up to this ledger row belong to cases that are over
        ("refined_at", "<i4"),  # arrivals at the last whole review
        # guard
        ("baseline", "<f4", BINS),  # recent admitted ratings, fading
        ("push", "<f4"),  # odds that a push is under way
        ("nuke", "<f4"),
        ("gap", "<f4"),  # usual number of the site's ratings between two of this item's
        ("thin_share", "<f4"),
        ("reviewed_thin_share", "<f4"),  # as the last review found it
        ("voice", "<f4"),  # the weight by trust that counts in full here; 0 before a review
        ("onset", "<i4"),  # arrivals when either odds last rose past the trigger
        ("reviewed_at", "<i4"),
        # roburec
        ("initial_ratings", "<i4"),
        ("equal_ratings", "<i4"),
        ("initial", MOMENTS),  # of the ratings taken during initialisation
        ("alpha", "<f8"),  # 0 until admission control begins
        ("c_max", "<f8"),
        ("before_cut_off", "?"),
        ("flag", "u1"),
        ("detected", "i1"),
        ("watching", "?"),
        ("watches", "<i4"),  # times ever put on watch
        ("watch", "<i4"),  # the latest, a row of `watches`, if there has been one
        ("watched_weight", "<f8"),  # the part of `weight` and of `weighted_total` that the watch is about
        ("watched_total", "<f8"),
        ("if_fake", "<f8"),  # the reputation without that part, while it is watched
        ("published_version", "<i8"),
        ("weighted_squares", "<f8"),  # the sum of weight * value ** 2
        ("squared_weights", "<f8"),
        ("recent_weight", "<f8"),  # as `weight` and `weighted_total`, each rating faded by its age at `recent_time`
        ("recent_total", "<f8"),
        ("recent_time", "<f8"),
        ("half_life", "<f8"),  # the seconds by which those sums were made
        ("undecided", "<i4"),  # automatic holds after the next ledger row, on which no moderator has acted
        ("undecided_after", "<i4"),
        ("ring", "<i4"),  # the one with the most coordinated ratings here, or 0
        ("category", "<i4"),  # 1 more than its code in the texts, or 0
        ("watch_settled", "?"),  # a moderator's latest verdict was on the watch
    ]
)
# An item partition's copy of what it last heard of a user.
RATER = np.dtype(
    [
        ("since", "<f8"),
        ("activity", "<i4"),
        ("standing", "<f4"),
        ("trust", "<f4"),
        ("ratings", "<i4"),  # standing in this partition
        ("holds", "<i4"),  # automatic, in this partition
        ("latest_rating", "<i4"),
        ("latest_vote", "<i4"),
        ("in_ring", "?"),
        ("banned", "?"),
        ("latest_review", "<i4"),
    ]
)
# The ledger, in order of arrival: a row's number is also the site's clock.
RATING = np.dtype(
    [
        ("score", "<u8"),  # its value and time: see scores.py
        ("user", "<i4"),
        ("item", "<i4"),
        ("earlier_of_item", "<i4"),
        ("earlier_of_user", "<i4"),
        ("weight", "<f4"),  # what it counts for when admitted
        ("by_trust", "<u2"),  # the part of that weight owed to its account, in STEPS, as is the risk
        ("arrival_risk", "<u2"),
        ("hold", "i1"),
        ("ruling", "u1"),
        ("marks", "u1"),
    ]
)
BANNED_MARK, LOCKSTEP_MARK, RETURNING_MARK = 1, 2, 4
VOID_MARK = 8  # It does not stand: it is a retraction, or was replaced or erased.
WEIGHED_MARK = 16  # by a whole-graph method
WATCHED_MARK = 32  # It may have been added, but is not held.
DISMISSED_MARK = 64  # Its release came with a dismissal, and goes when that is withdrawn.
ECHO_MARK = 128  # It agrees with an earlier rating that has the same link or text.
IRREGULAR = np.dtype([("value", "<f8"), ("time", "<f8"), ("first_time", "<f8")])
# Votes summed by review. One can exist before its rating.
REVIEW = np.dtype(
    [
        ("weight", "<f8"),
        ("total", "<f8"),
        ("user", "<i4"),
        ("item", "<i4"),
        ("votes", "<i4"),  # that are in the sums
        ("latest_vote", "<i4"),
        ("earlier_of_user", "<i4"),
    ]
)
VOTE = np.dtype(
    [
        ("time", "<f8"),
        ("value", "<f4"),  # NaN once retracted or erased
        ("weight", "<f4"),
        ("user", "<i4"),
        ("review", "<i4"),
        ("earlier_of_user", "<i4"),
        ("earlier_of_review", "<i4"),
    ]
)
# A moderator's ruling that also awaits ratings yet to arrive.
RULE = np.dtype([("since", "<f8"), ("until", "<f8"), ("user", "<i4"), ("earlier_of_item", "<i4"), ("ruling", "u1")])
# One flag from raising to clearing, with its strongest evidence. The flags table holds a copy for each event.
# A row of the watches table has the same fields, and its `held` counts the watched ratings.
CASE = np.dtype(
    [
        ("since", "<f8"),  # first and last suspect rating
        ("until", "<f8"),
        ("time", "<f8"),  # of the latest raising or clearing
        ("version", "<i8"),
        ("item", "<i4"),
        ("after_row", "<i4"),  # its holds come after this ledger row
        ("first_arrival", "<i4"),  # the item's arrivals before the first of them
        ("held", "<i4"),
        ("calm", "<i4"),  # ratings admitted long after the last hold
        ("matching", "<i4"),  # suspect ratings in the strongest run
        ("among", "<i4"),  # the crowd's ratings in that run
        ("ratings", "<i4"),  # all ratings in that run
        ("usual_share", "<f4"),  # of such values
        ("usual_crowd", "<f4"),  # share of ratings from such accounts
        ("pace", "<f4"),  # times the usual rate
        ("value_evidence", "<f4"),  # in nats, as are the next two
        ("rate_evidence", "<f4"),
        ("crowd_evidence", "<f4"),
        ("direction", "i1"),
        ("cause", "u1"),
        ("reach", "u1"),  # how many bins from the end of the scale are suspect; 0 for the last at both ends
        ("both_sides", "?"),
        ("confirmed", "?"),
        ("ending", "u1"),
        *SHARED,
    ]
)
SHARING = np.dtype([("item", "<i4"), *SHARED])  # as the latest pass found it
RING_LINK = np.dtype([("link", "<i8"), ("ring", "<i4")])  # Every partition has all. A free row is zeros.
LINK_NAME = np.dtype([("name", f"<U{NAME_CHARS}")])  # The row is a link's top bits.
# Two rows: this partition's own figures, then the sum of the others' as refinement last gave them.
SITE = np.dtype(
    [
        ("total", "<f8"),  # of ratings with no automatic hold
        ("admitted", "<i8"),
        ("ratings", "<i8"),
        ("thin_ratings", "<i8"),  # by accounts that are still thin
        ("unproven_ratings", "<i8"),
        ("values", "<f8", (Cause.SUSPECT.value, BINS)),  # admitted on arrival, by crowd, up to the bands
        # roburec: all initial ratings, the items' means and standard deviations of them, and the accounts seen
        ("initial", MOMENTS),
        ("item_means", MOMENTS),
        ("item_spreads", MOMENTS),
        ("accounts", "<i8"),
        ("band_ratings", "<i8", BANDS),  # by accounts that are now in each band of activity
        ("purchases", "<i8", 2),  # ratings that are verified, and that are said not to be
    ]
)
# Not stored: turned into output after each batch.
DECISION = np.dtype(
    [("time", "<f8"), ("version", "<i8"), ("row", "<i4"), ("hold", "i1"), ("ruling", "u1"), ("marks", "u1")]
)
