"""A small shop whose attacked item and first few shills have ids that are hard to keep as text."""

import dataclasses
import functools

from truestar.marketplace import generate

AWKWARD_IDS = [
    "<script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "a/b?c#d&e=%2F +",
    "=1+1",
    "영화",
    "..",
    '{"a",\n$b}',
]
TARGET = "</script><b>a/b?c =1+1 영화"


@functools.cache
def shop():
    """Its last campaign, a nuke, is on TARGET, and that campaign's last accounts have AWKWARD_IDS."""
    made = generate(3_000, seed=1)
    log, campaign = made.log, made.campaigns[-1]
    code = log.items.index_of(campaign.item)
    shills = log.ratings.user[made.fake & (log.ratings.item == code)][-len(AWKWARD_IDS) :]
    users = log.users.replace(log.users.gather(shills), AWKWARD_IDS)
    log = dataclasses.replace(log, users=users, items=log.items.replace(campaign.item, TARGET))
    return dataclasses.replace(made, log=log, campaigns=(made.campaigns[0], campaign._replace(item=TARGET)))
