import click
import pytest
import yaml

from tests.released import HERE, RELEASES, SURFACE
from tests.released.surface import breaches, columns_of, commands_of, signature_of, surface


def test_all_that_was_released_is_still_there(pipeline, tmp_path):
    now = surface(pipeline, tmp_path)
    found = {name: breaches(yaml.safe_load((HERE / name / SURFACE).read_text()), now) for name in RELEASES}
    assert found and not any(found.values()), yaml.safe_dump(found)


def columns(*names):
    return {"x": columns_of(names)}


def call(function):
    return {"x": list(signature_of(function))}


def command(*parameters):
    return {subject: list(facts) for subject, facts in commands_of(click.Command("x", params=list(parameters)), "x")}


def order(*choices, **more):
    return click.Option(["--order"], type=click.Choice(choices), **more)


@pytest.mark.parametrize(
    ("released", "now", "expected"),
    [
        (columns("a"), columns("a", "b") | {"y": ["requires z"]}, []),
        (columns("a"), columns("b", "a"), ["x lost: column 1 is a"]),
        (columns("a"), {}, ["x is gone"]),
        (call(lambda a: 0), call(lambda a=1, b=2: 0), []),
        (call(lambda a: 0), call(lambda a, b: 0), ["x now requires b"]),
        (call(lambda a: 0), call(lambda *, a: 0), ["x lost: takes a as argument 1"]),
        (call(lambda a=1: 0), call(lambda a=2: 0), ["x lost: a is by default 1"]),
        (command(order("up")), command(click.Option(["--new"]), order("up", "down")), []),
        (command(order("up", "down")), command(order("up")), ["command x lost: --order may be down"]),
        (command(order("up")), command(order("up", default="up")), ["command x lost: --order is choice"]),
        (command(), command(order("up", required=True)), ["command x now requires --order"]),
    ],
)
def test_additions_pass_and_other_changes_do_not(released, now, expected):
    assert breaches(released, now) == expected
