"""The `truestar` command as it is installed, and the files that it writes for a small generated shop."""

import json
import pkgutil
import tomllib

from click.testing import CliRunner

from tests.rig.pipeline import ROOT
from truestar.marketplace import SMALLEST, generate

TRUESTAR = pkgutil.resolve_name(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["truestar"])


def run(*arguments):
    done = CliRunner().invoke(TRUESTAR, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def write_results(scratch, out, *flags):
    """Replay a shop with flags, held ratings and one command of each kind. Returns the path of its log."""
    shop = generate(SMALLEST, seed=1)
    ratings, votes = shop.write(scratch)
    (pushed, nuked), users, end = shop.campaigns, shop.log.users, shop.log.ratings.time.max()
    honest = users.gather(shop.log.ratings.user[~shop.fake]).unique(maintain_order=True)
    first = {"item": shop.log.items[int(shop.log.ratings.item[0])], "user": honest[0]}
    commands = [
        {"action": "confirm", "item": nuked.item, "note": 'bought, "in bulk"'},
        {"action": "dismiss", "item": pushed.item},
        {"action": "hold", "item": nuked.item, "from": nuked.start, "until": end},
        {"action": "hold", **first},
        {"action": "release", **first},
        {"action": "ban", "user": honest[1]},
        {"action": "ban", "user": honest[2]},
        {"action": "unban", "user": honest[2]},
        {"action": "erase", "user": honest[3]},
    ]
    lines = (json.dumps(command | {"by": "ops", "time": end + number}) for number, command in enumerate(commands, 1))
    (scratch / "commands.jsonl").write_text("\n".join(lines))
    run("replay", ratings, "--votes", votes, "--commands", scratch / "commands.jsonl", "--out", out, *flags)
    return ratings
