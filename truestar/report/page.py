"""The one page that both the console and report.html are: markup, styles and scripts in a single document."""

import base64
import hashlib
from importlib.resources import files
from string import Template
from typing import NamedTuple

_STYLES = ("layout.css", "controls.css", "content.css", "phone.css")
_SHARED_SCRIPTS = ("dom.js", "charts.js", "tables.js", "filters.js", "details.js", "rings.js", "pages.js")


class Document(NamedTuple):
    html: str
    policy: str  # its Content-Security-Policy


def document(title: str, *scripts: str, data: bytes = b"null", connect: str = "'none'") -> Document:
    """`scripts` define where the pages get their figures; `data` is JSON for them to read."""
    style = "\n".join(map(_asset, _STYLES))
    script = "\n".join(['"use strict";', *map(_asset, (*_SHARED_SCRIPTS, *scripts, "app.js"))])
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:;"
        f" connect-src {connect}; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    inert = data.decode().replace("<", "\\u003c")  # No id can close the element that holds it.
    page = Template(_asset("page.html"))
    return Document(page.substitute(title=title, policy=policy, style=style, script=script, data=inert), policy)


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
