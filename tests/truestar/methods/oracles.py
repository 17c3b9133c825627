"""The methods as the papers state them: slow, plain Python over (user, item, rating, time) rows."""

import math
import statistics
from collections import defaultdict
from datetime import UTC, datetime


def psi(values, slope, midpoint=None):
    midpoint = statistics.fmean(values.values()) if midpoint is None else midpoint
    return {key: 1 / (1 + math.exp(-slope * (value - midpoint))) for key, value in values.items()}


def profiles(rows):
    by_user, by_item = defaultdict(dict), defaultdict(dict)
    for user, item, rating, _ in rows:
        by_user[user][item] = by_item[item][user] = rating
    return by_user, by_item


def item_moments(by_item):
    mean = {item: statistics.fmean(raters.values()) for item, raters in by_item.items()}
    spread = {item: statistics.stdev(raters.values()) if len(raters) > 1 else 0 for item, raters in by_item.items()}
    return mean, spread


def quartile(values, share):
    ordered, position = sorted(values), share * (len(values) - 1)
    return (ordered[math.floor(position)] + ordered[math.ceil(position)]) / 2


def consensus(distance, first, third):
    box = third - first
    for widths, score in ((1.5, 0.0), (1.0, 0.5), (0.5, 0.7), (0.0, 0.9)):
        if distance > third + widths * box or distance < first - widths * box:
            return score
    return 1.0


def true_reputation(rows, *, user_age=False, released=None, cutoff=None, busiest_left_out=0.0, rounds=50):
    by_user, by_item = profiles(rows)
    mean, spread = item_moments(by_item)
    counts = {user: len(rated) for user, rated in by_user.items()}
    usual = sorted(counts.values())[: len(counts) - int(len(counts) * busiest_left_out)]
    activity = psi(counts, 0.02, statistics.fmean(usual))
    seniority = dict.fromkeys(by_user, 1.0)
    if user_age:
        joined = {user: min(time for rater, _, _, time in rows if rater == user) for user in by_user}
        seniority = psi({user: time / (30 * 86_400) for user, time in joined.items()}, -0.2)

    def aggregate(item, weights):
        total = sum(weights.values())
        return sum(weights[user] * by_item[item][user] for user in weights) / total if total else mean[item]

    reputation = mean
    for _ in range(rounds):
        distance = {
            user: {item: abs(r - reputation[item]) / spread[item] if spread[item] else 0 for item, r in rated.items()}
            for user, rated in by_user.items()
        }
        objectivity = psi({user: statistics.fmean(own.values()) for user, own in distance.items()}, -2.5)
        confidence = defaultdict(dict)
        for user, own in distance.items():
            first, third = quartile(own.values(), 0.25), quartile(own.values(), 0.75)
            for item in own:
                agreed = consensus(own[item], first, third)
                confidence[item][user] = activity[user] * objectivity[user] * agreed * seniority[user]
        old, reputation = reputation, {item: aggregate(item, confidence[item]) for item in by_item}
        lengths = math.hypot(*old.values()) * math.hypot(*reputation.values())
        if 1 - sum(old[item] * reputation[item] for item in old) / lengths < 1e-6:
            break
    if cutoff:
        for item, weights in confidence.items():
            level = 0.2
            if cutoff == "percentile" and len(weights) > 1:
                level = statistics.quantiles(weights.values(), n=5, method="inclusive")[0] - 1e-15
            reputation[item] = aggregate(item, {user: w for user, w in weights.items() if w >= level})
    if released:
        years = {item: datetime.fromtimestamp(time, UTC).year for item, time in released.items()}
        age = psi(years, -0.2)
        reputation = {m: (1 - age.get(m, 0.5)) * r + age.get(m, 0.5) * mean[m] for m, r in reputation.items()}
    return reputation
