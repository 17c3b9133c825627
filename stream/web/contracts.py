"""The files in contracts/. After changing an event type or a route, run `python -m stream.web.contracts contracts`."""

import json
import sys
from pathlib import Path

from stream.web.asyncapi import asyncapi_document, json_schemas
from stream.web.openapi import openapi_document
from truestar.settings.servers import Topics


def contract_files() -> dict[str, str]:
    """The text of each file, by its name."""
    documents = {"asyncapi": asyncapi_document(Topics()), "openapi": openapi_document()}
    documents |= {f"{topic}.schema": schema for topic, schema in json_schemas().items()}
    return {f"{name}.json": json.dumps(document, indent=2) + "\n" for name, document in documents.items()}


if __name__ == "__main__":
    for name, text in contract_files().items():
        Path(sys.argv[1], name).write_text(text)
