"""How unlikely a count is, in nats, allowing for rates that are themselves uncertain."""

import math

from truestar.kernel.compiled import inlined, part

_NEGLIGIBLE = 1e-6
NEGLIGIBLE_NATS = 9.0


@part
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@part
def share_surprise(count: int, among: int, share: float, strength: float) -> float:
    """-ln P(at least `count` of `among`), beta-binomial, when `share` is known to `strength` ratings' worth."""
    if count <= among * share:
        return 0.0
    a, b = share * strength, (1 - share) * strength
    first = _log_beta(count + a, among - count + b) - _log_beta(a, b)
    first -= math.log(among + 1) + _log_beta(count + 1.0, among - count + 1.0)
    tail = term = 1.0
    for k in range(count, among):
        term *= (among - k) / (k + 1) * (k + a) / (among - k - 1 + b)
        tail += term
        if term < _NEGLIGIBLE * tail:
            break
    return max(0.0, -first - math.log(tail))


@part
def rate_surprise(count: float, expected: float, shape: float) -> float:
    """The log-likelihood ratio of a negative binomial with mean `count` against one with mean `expected`."""
    if count <= expected:
        return 0.0
    return count * math.log(count / expected) - (count + shape) * math.log((count + shape) / (expected + shape))


@inlined
def either(one: float, other: float) -> float:
    """The log of the sum of two chances, from their logs."""
    gap = abs(one - other)
    return max(one, other) + (math.log1p(math.exp(-gap)) if gap < NEGLIGIBLE_NATS else 0.0)


@inlined
def unknown_count(count: float) -> float:
    """The log-chance of a count about which nothing is known: it is spread evenly over five powers of e."""
    return -math.log(5 * (count + 1))


@inlined
def negative_binomial(count: float, mean: float, shape: float) -> float:
    ways = math.lgamma(count + shape) - math.lgamma(shape) - math.lgamma(count + 1)
    return ways + shape * math.log(shape / (shape + mean)) + count * math.log(mean / (shape + mean))


@inlined
def beta_binomial(count: float, among: float, share: float, strength: float) -> float:
    """For one order of the draws."""
    a, b = share * strength, (1 - share) * strength
    return _log_beta(count + a, among - count + b) - _log_beta(a, b)
