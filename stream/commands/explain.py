"""`truestar explain`."""

import click
import msgspec

from stream.commands.sources import explanations_from, with_source
from truestar.commands.options import with_settings
from truestar.errors import TruestarError
from truestar.report.text import item_lines, user_lines
from truestar.report.views import ItemExplanation
from truestar.settings import Settings


@click.command(context_settings={"ignore_unknown_options": True})
@with_settings("redis")
@with_source
@click.argument("name", metavar="ITEM|USER")
@click.option("--item", "only_item", is_flag=True, help="The id is an item's.")
@click.option("--user", "only_user", is_flag=True, help="The id is a user's.")
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each explanation.")
def explain(settings: Settings, folder: str | None, name: str, only_item: bool, only_user: bool, as_json: bool) -> None:
    """Say why an item's reputation differs from its mean, or why a user has their trust.

    It reads a folder that replay or export wrote, or live state if Redis is named. An id that both an item and a user
    have gets both explanations.

    \b
    truestar explain kettle-7 --from results
    truestar explain --user 42 --redis redis://127.0.0.1:6379
    """
    if name.encode(errors="replace").decode() != name:
        raise TruestarError("the id is not UTF-8")
    kinds = ["item", "user"] if only_item == only_user else ["item"] if only_item else ["user"]
    with explanations_from(settings, folder) as (source, place):
        found = [one for kind in kinds if (one := getattr(source, f"{kind}_explanation")(name))]
    if not found:
        raise TruestarError(f"{place} has no {' or '.join(kinds)} {name!r}")
    if as_json:
        click.echo(msgspec.json.Encoder().encode_lines(found), nl=False)
    else:
        url = settings.web.review_url
        lines = (item_lines(one, url) if isinstance(one, ItemExplanation) else user_lines(one, url) for one in found)
        click.echo("\n\n".join(map("\n".join, lines)))
