"""What Truestar offers, as short facts under each subject.

It is read as a user would meet it: from the command, the public package, a running worker and the files written.
Each fact stands alone, so an addition only adds facts.
"""

import csv
import dataclasses
import inspect
import json
import os
from unittest.mock import patch

import click
from prometheus_client.parser import text_string_to_metric_families

import truestar
from tests.released.samples import TRUESTAR, run, write_results
from tests.released.schemas import accepted, given
from tests.stream.web.client import start_workers

_DEMAND = "requires "
_PAGES = ("/", "/openapi.json", "/asyncapi.json")


def surface(pipeline, scratch):
    (client,) = start_workers(pipeline, 1)
    parts = [
        commands_of(TRUESTAR, "truestar"),
        _settings(truestar.Settings()),
        _routes(client),
        _metrics(client),
        _topics(client, pipeline.prefix),
        _files(scratch),
        _python(),
    ]
    return {subject: list(facts) for part in parts for subject, facts in part}


def breaches(released, now):
    """What would break a user of the release: a fact that is gone, or a new demand. A demand may be dropped."""
    found = []
    for subject, facts in released.items():
        if subject not in now:
            found.append(f"{subject} is gone")
            continue
        found += [f"{subject} lost: {f}" for f in facts if f not in now[subject] and not f.startswith(_DEMAND)]
        found += [f"{subject} now {f}" for f in now[subject] if f not in facts and f.startswith(_DEMAND)]
    return found


def commands_of(command, path, parent=None):
    context = click.Context(command, parent, **command.context_settings)
    yield f"command {path}", _parameters(command.get_params(context))
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from commands_of(command.get_command(context, name), f"{path} {name}", context)


def _parameters(parameters):
    arguments = [one for one in parameters if isinstance(one, click.Argument)]
    for parameter in parameters:
        about = parameter.to_info_dict()
        spellings = sorted(about["opts"] + about["secondary_opts"])
        for name in [f"argument {arguments.index(parameter) + 1}"] if parameter in arguments else spellings:
            kind = "a switch" if about.get("is_flag") else about["type"]["name"]
            yield f"{name} is {kind}" + ("" if about["default"] is None else f", by default {about['default']}")
            yield from (f"{name} may be {choice}" for choice in about["type"].get("choices", ()))
            if about["multiple"] or about["nargs"] < 0:
                yield f"{name} may repeat"
            if about["required"]:
                yield _DEMAND + name


def _settings(section, prefix=""):
    for field in dataclasses.fields(section):
        name, default = prefix + field.name, getattr(section, field.name)
        if dataclasses.is_dataclass(default):
            yield from _settings(default, f"{name}.")
            continue
        variable = "TRUESTAR_" + name.replace(".", "_").upper()
        facts = [f"by default {json.dumps(default)}", *(f"may be {one}" for one in field.metadata["choices"])]
        yield f"setting {name}", facts + [f"read from {variable}"] * _is_read(variable)


def _is_read(variable):
    with patch.dict(os.environ, {variable: "no default"}, clear=True):
        try:
            return truestar.load_settings() != truestar.Settings()
        except truestar.TruestarError:
            return True


def _routes(client):
    document = client.get("/openapi.json")
    for path, operations in ({page: {"get": {}} for page in _PAGES} | document["paths"]).items():
        served = client.ask(path.format_map({"id": "x"}), "OPTIONS").headers.get("Allow", "").split(",")
        for method, operation in operations.items():
            if method.upper() in served:
                yield f"route {method.upper()} {path}", _operation(operation, document)


def _operation(operation, document):
    for parameter in operation.get("parameters", ()):
        yield from accepted(parameter["schema"], document, parameter["name"])
        if parameter["required"]:
            yield _DEMAND + parameter["name"]
    for content in operation.get("requestBody", {}).get("content", {}).values():
        yield from accepted(content["schema"], document, "body")
    for status, response in operation.get("responses", {}).items():
        for media_type, content in response.get("content", {}).items():
            yield f"answers {status} as {media_type}"
            yield from given(content["schema"], document, "answer")


def _metrics(client):
    for family in text_string_to_metric_families(client.ask("/metrics").body.decode()):
        if family.name.startswith("truestar_") and not family.name.endswith("_created"):
            series = (
                sample.name + "".join(f" {label}" + f"={value}" * (label != "le") for label, value in labels)
                for sample in family.samples
                for labels in [sorted(sample.labels.items())]
            )
            yield f"metric {family.name}", [f"is a {family.type}", *dict.fromkeys(series)]


def _topics(client, prefix):
    document = client.get("/asyncapi.json")
    for topic, channel in document["channels"].items():
        message = document["components"]["messages"][topic]
        describe = accepted if document["operations"][topic]["action"] == "receive" else given
        facts = [f"is named {channel['address'].removeprefix(prefix)}"]
        for part in ("headers", "payload"):
            facts += describe(message[part], document, part) if part in message else ()
        yield f"topic {topic}", facts


def _files(scratch):
    log = write_results(scratch, scratch / "replay")
    run("attack", log, "--out", scratch / "attack")
    run("evaluate", log, "--method", "mean", "--campaign", "burst", "--seeds", 1, "--out", scratch / "evaluate")
    for path in sorted(scratch.glob("*/*")):
        yield f"file {path.name} of {path.parent.name}", _contents(path)


def _contents(path):
    if path.suffix == ".csv":
        return columns_of(next(csv.reader(path.read_text(encoding="utf-8").splitlines())))
    if path.suffix == ".jsonl":
        return _fields(json.loads(path.read_text(encoding="utf-8").partition("\n")[0] or "{}"))
    return ()


def columns_of(names):
    return [f"column {number} is {name}" for number, name in enumerate(names, 1)]


def _fields(record, prefix=""):
    for name, value in record.items():
        yield from _fields(value, f"{prefix}{name}.") if isinstance(value, dict) else [f"has {prefix}{name}"]


def _python():
    for name in truestar.__all__:
        value = getattr(truestar, name)
        made_by_users = name not in ("Result", "Settings", "TruestarError")  # Settings' keywords are the settings.
        yield f"python {name}", signature_of(value) if made_by_users else ()
    engine = truestar.Engine(method="mean")
    outputs = engine.rate("ann", "mug", 4, time=1)
    objects = {"Engine": engine, "Engine.rate()": outputs, "Result": engine.result(), "Scale": truestar.Scale(1, 5)}
    for owner, instance in objects.items():
        for name in dir(instance):
            if not name.startswith("_"):
                value = getattr(instance, name)
                facts = signature_of(value) if callable(value) else columns_of(getattr(value, "columns", ()))
                yield f"python {owner}.{name}", facts


def signature_of(function):
    for number, (name, parameter) in enumerate(inspect.signature(function).parameters.items(), 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield "takes other keywords"
            continue
        yield f"takes {name}" + f" as argument {number}" * (parameter.kind is not parameter.KEYWORD_ONLY)
        yield _DEMAND + name if parameter.default is parameter.empty else f"{name} is by default {parameter.default!r}"
