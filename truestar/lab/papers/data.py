"""The public logs that the papers used, in a folder that the user names."""

from dataclasses import replace
from pathlib import Path

from truestar.events.log import Log
from truestar.lab.injection import Unsupported
from truestar.logs import read_log
from truestar.scale import FIVE_STARS
from truestar.settings import Settings


def need(data: Path, name: str) -> Path:
    if not (data / name).exists():
        raise Unsupported(f"it needs {data / name}")
    return data / name


def movielens(data: Path, settings: Settings) -> Log:
    ratings, items = need(data, "ml-100k/u.data"), need(data, "ml-100k/u.item")
    return read_log(
        ratings, replace(settings, scale=FIVE_STARS), items=items, columns="user,item,rating,time"
    ).log.settled()


def ciaodvd(data: Path, settings: Settings) -> Log:
    return read_log(
        need(data, "ciaodvd/movie-ratings-5core.txt"),
        replace(settings, scale=FIVE_STARS),
        votes=need(data, "ciaodvd/review-ratings-5core.txt"),
        columns="user,item,-,review,rating,time",
        vote_columns="voter,review,helpfulness",
    ).log.settled()
