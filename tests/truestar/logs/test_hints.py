"""Every flag that the reader suggests is split as a shell would, and run."""

import re
import shlex

import click
import pytest
from click.testing import CliRunner

from tests.truestar.logs.test_containers import NAMES, ROWS, workbook
from truestar.commands.log_options import with_log
from truestar.commands.options import with_settings
from truestar.errors import TruestarError

DAY = 1710288000  # 2024-03-13
HINT = re.compile(r"(?:add|try|as in) ((?:--[a-z-]+ (?:'[^']*'|\"[^\"]*\"|[^\s;'\"])+ ?)+)|(--set \S+) goes on")


@click.command()
@with_settings("scale")
@with_log
def standing(settings, reading):
    log = reading.log.settled()
    return reading.notes, (len(log.ratings.time), len(log.users), len(log.items), log.ratings.time.max())


@pytest.fixture
def run(tmp_path):
    """What a command says of a log, and its ratings, users, items and last time."""

    def run(content, *flags):
        (path := tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        done = CliRunner().invoke(standing, [str(path), *flags], standalone_mode=False)
        if isinstance(done.exception, TruestarError):
            return str(done.exception), None
        assert done.exception is None
        return "\n".join(done.return_value[0]), done.return_value[1]

    return run


def dated(name):
    return f"user,item,rating,{name}\na,x,4,2024-03-13\nb,x,2,2024-03-12\n"


CASES = {
    "spaces": (dated("Reply Date"), "", (2, 2, 1, DAY)),
    "shell syntax": (dated("Owner's $(date) & time; a=b"), "", (2, 2, 1, DAY)),
    "comma": (dated('"Shipped, local"'), "", (2, 2, 1, DAY)),
    "line break": (dated('"Reply\nDate"'), "", (2, 2, 1, DAY)),
    "nested": (f'{{"user": 1, "item": 2, "rating": 4, "meta": {{"seen": {DAY}}}}}\n' * 2, "", (1, 1, 1, DAY)),
    "after a pair": (dated("Reply Date").replace("item", "it"), "--columns item=it", (2, 2, 1, DAY)),
    "after a list": (dated("sent"), "--columns user,item,rating", (2, 2, 1, DAY)),
    "no header": ("a,x,4,2024-03-13\n", "--columns user,item,rating", (1, 1, 1, DAY)),
    "unusual order": ("2024-03-13,a,x,4\n2024-03-12,b,x,2\n", "", (2, 2, 1, DAY)),
    "leading skip": ("".join(f"{n},u{n % 20},i{n % 7},4,{DAY}\n" for n in range(30)), "", (30, 20, 7, DAY)),
    "same names": ("user,item,rating,rating\na,x,4,1\n", "", (1, 1, 1, 0)),
    "no item": ("review_id,Order ID,stars\nr1,o1,4\nr2,o2,5\n", "", (2, 2, 2, 0)),
    "one item": ("author,title,stars\nJo,Fine,4\nAl,Fine,5\n", "", (2, 2, 1, 0)),
    "no rating": ("user,item,Our mark\na,x,4\nb,x,2\n", "", (2, 2, 1, 0)),
    "neither": ("user,Our mark\na,4\nb,2\n", "", (2, 2, 1, 0)),
    "no user": ("wer,item,rating\nann,x,4\nann,y,2\n", "", (2, 1, 2, 0)),
    "shared user": ("user,item,rating\nweb,x,4\nweb,x,2\n", "", (2, 2, 1, 0)),
    "day and month": ("user,item,rating,date\na,x,4,01/02/1970\n", "", (1, 1, 1, 31 * 86400)),
    "day and month, unknown name": ("user,item,rating,Wann\na,x,4,01/02/1970\n", "", (1, 1, 1, 31 * 86400)),
    "zeros": ("user,item,rating\na,x,0\nb,x,0\nc,x,9\nd,x,8\n", "", (2, 2, 1, 0)),
    "unusable": ("user,item,rating\na,x,\nb,x,\nc,x,4\n", "", (1, 1, 1, 0)),
    "code page": ("user,item,rating\nМария,x,4\n".encode("cp1251"), "", (1, 1, 1, 0)),  # noqa: RUF001
    "worksheet": (workbook(**{"Jo's $1 list": [NAMES, ROWS[0]], "June": [NAMES, *ROWS]}), "", (1, 1, 1, ROWS[0][3])),
}


@pytest.mark.parametrize("case", CASES)
def test_the_first_hint_gives_the_right_reading(run, case):
    content, flags, expected = CASES[case]
    said, before = run(content, *flags.split())
    hint = HINT.search(said)
    assert hint and before != expected, said
    assert run(content, *flags.split(), *shlex.split(hint[1] or hint[2]))[1] == expected, said
    assert "no times" not in said or not expected[3]


def test_a_hint_is_safe_in_a_shell(run):
    assert "--columns 'time=reply $(date)'" in run(dated("reply $(date)"))[0]


@pytest.mark.parametrize(
    ("column", "cell"), [("App Version Code", 2015539873), ("createdVersion", "3.10.24"), ("invoice", "A-2024-11")]
)
def test_a_code_is_not_offered_as_the_time(run, column, cell):
    said, _ = run(f"user,item,rating,{column}\na,x,4,{cell}\n")
    assert "no times" in said and "--columns" not in said


def test_an_items_own_date_is_only_offered(run):
    said, found = run(
        "user,item,rating,dateAdded\n" + "".join(f"u{n},i{n % 2},4,202{n % 2}-01-01\n" for n in range(30))
    )
    assert found[3] == 0 and "--columns time=dateAdded" in said


def test_columns_may_repeat(run):
    content = "a,b,c,d\nu,x,4,2024-03-13\nu,y,4,2024-03-13\n"
    pairs = ["--columns", "user=b,item=b", "--columns", "rating=c", "--columns", "user=a"]
    assert run(content, *pairs)[1] == (2, 1, 2, DAY)
    assert run(content, *pairs, "--columns", "time=-")[1] == (2, 1, 2, 0)
    assert run(content, "--columns", "user,item,rating", "--columns", "item,user,rating")[1] == (2, 2, 1, 0)


def test_among_several_logs_each_takes_its_own_pairs(read):
    found = read(dated("shipped"), dated("replied").replace("x", "y"), columns="time=shipped,time=replied,user=typo")
    assert found.log.ratings.time.tolist() == [DAY - 86400] * 2 + [DAY] * 2
    assert "no log has the column in 'user=typo'" in found.notes
