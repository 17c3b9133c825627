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


def pearson(one, other):
    """Over the shared items, about each user's own mean. Also the number of those items."""
    shared = one.keys() & other.keys()
    ours, theirs = ([rated[item] - statistics.fmean(rated.values()) for item in shared] for rated in (one, other))
    lengths = math.hypot(*ours) * math.hypot(*theirs)
    return (sum(a * b for a, b in zip(ours, theirs, strict=True)) / lengths if lengths else 0), len(shared)


def user_features(rows, extreme, neighbours, overlap):
    """Every feature's raw value, by user."""
    by_user, by_item = profiles(rows)
    mean, spread = item_moments(by_item)
    usual_length = statistics.fmean(map(len, by_user.values()))
    targeted = {item: list(raters.values()).count(extreme) for item, raters in by_item.items()}

    def average(values):
        return statistics.fmean(values) if values else 0

    def of(user, rated):
        distances = [abs(r - mean[m]) / spread[m] if spread[m] else 0 for m, r in rated.items()]
        scatter = sum((distance - average(distances)) ** 2 for distance in distances)
        fillers = {m: r for m, r in rated.items() if r != extreme}
        others = [pearson(rated, theirs) for other, theirs in by_user.items() if other != user]
        met = [(similarity, shared) for similarity, shared in others if shared]
        discounted = [similarity * min(1, shared / overlap) for similarity, shared in met]
        return {
            "activity": len(rated),
            "objectivity": average(distances),
            "consistency": scatter / len(rated),
            "wc": scatter / math.sqrt(len(rated)),
            "rdma": average([abs(r - mean[m]) / len(by_item[m]) for m, r in rated.items()]),
            "wda": sum(abs(r - mean[m]) / len(by_item[m]) for m, r in rated.items()),
            "wdma": average([abs(r - mean[m]) / len(by_item[m]) ** 2 for m, r in rated.items()]),
            "degsim": sum(sorted(similarity for similarity, _ in met)[-neighbours:]) / neighbours,
            "degsim-prime": sum(sorted(discounted)[-neighbours:]) / neighbours,
            "lengthvar": abs(len(rated) - usual_length) / sum((len(p) - usual_length) ** 2 for p in by_user.values()),
            "fmv": average([(r - mean[m]) ** 2 for m, r in fillers.items()]),
            "fmd": average([abs(r - mean[m]) for m, r in fillers.items()]),
            "pv": statistics.pvariance(fillers.values()) if fillers else 0,
            "fmtd": abs(extreme - average(fillers.values())) if 0 < len(fillers) < len(rated) else 0,
            "tmf": max((targeted[m] for m in rated if m not in fillers), default=0) / sum(targeted.values()),
        }

    return {user: of(user, rated) for user, rated in by_user.items()}


def roburec(rows, cut_off, c_min=0.2, dynamic_c_max="fixed", dynamic_alpha="fixed"):
    """Algorithms 1 and 2 on a scale of 1 to 5: the (user, item) pairs held, among items rated by the cut-off."""
    by_user, by_item = profiles(row for row in rows if row[3] <= cut_off)
    mean = {item: statistics.fmean(raters.values()) for item, raters in by_item.items()}
    spread = {item: statistics.pstdev(raters.values()) for item, raters in by_item.items()}
    site_spread = statistics.pstdev(r for raters in by_item.values() for r in raters.values())
    held = set()
    for item, raters in by_item.items():
        agreement = math.floor(mean[item] + 0.5)
        trust, equal = agreement / 5 * 2, 0
        scores = [abs(x[item] - statistics.fmean(x.values())) / statistics.pstdev(x.values()) for x in (mean, spread)]
        c_max = 2 * {"fixed": 1, "global": site_spread, "fuzzy": fuzzy_factor(scores)}[dynamic_c_max]
        alpha = 1.2
        if dynamic_alpha != "fixed":
            deviation = site_spread if dynamic_alpha == "global" else spread[item]
            alpha = min(1.2 ** (1 / deviation) if deviation else math.inf, c_max / trust if c_max > trust else 2, 1.9)
        for user, _, rating, _ in (row for row in rows if row[1] == item and row[3] > cut_off):
            equal += rating == agreement
            if rating > agreement and trust < c_max:
                trust *= alpha
            elif rating < agreement and trust > c_min:
                trust *= 2 - alpha
            elif rating != agreement or equal > min(0.2 * len(by_user), 2 * len(raters)):
                held.add((user, item))
    return held


def fuzzy_factor(scores):
    """Clip each score's output triangle at its membership, and integrate numerically."""
    moment = area = 0
    for score in scores:
        centre, level = (0, 1 - 2 * score) if score < 0.5 else (1, 2 - 2 * score) if score < 1 else (2, 1)
        heights = [min(level, 1 - abs(step) / 500) for step in range(-500, 501)]
        moment, area = moment + centre * sum(heights), area + sum(heights)
    return 0.5 if moment / area < 0.5 else 1 if moment / area < 1 else 1.5
