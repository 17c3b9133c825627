"""The reference page of the settings, from their declarations. Run: python -m truestar.settings.reference"""

import dataclasses
import itertools
import json
from typing import Any

from truestar.settings.field import RETIRED
from truestar.settings.root import Settings
from truestar.settings.sources import declared

_INTRODUCTION = """# Settings

A setting comes from a flag, then a variable, then a TOML file: `--config FILE`, else `$TRUESTAR_CONFIG`, else
`truestar.toml` in the current folder. The usual ones have flags of their own, and `--set` takes any.

| Source | A general setting | One in a section |
|---|---|---|
| Flag | `--method mean` | `--set guard.evidence=15` |
| Variable | `TRUESTAR_METHOD=mean` | `TRUESTAR_GUARD_EVIDENCE=15` |
| File | `method = "mean"` | `evidence = 15` under `[guard]` |

In flags and variables, a list has commas between its parts. Give secrets by variable or file, since other users of a
machine can see its command lines.

The defaults need no tuning. The sections `guard`, `rings` and `evidence` measure evidence in *nats*: each makes a
campaign about 2.7 times likelier. Read [Guard](guard.md) before you change those.
"""


def reference() -> str:
    about = {field.name: field.type.__doc__ for field in dataclasses.fields(Settings) if not field.metadata}
    lines = [_INTRODUCTION]
    for section, settings in itertools.groupby(declared().items(), lambda named: named[0].rpartition(".")[0]):
        lines += [
            f"## {section}\n\n{about[section]}\n" if section else "## General\n",
            "| Name | Default | Meaning |",
            "|---|---|---|",
        ]
        retired = []
        for name, field in settings:
            if field.metadata["about"] == RETIRED:
                retired.append(f"`{name}`")
            else:
                lines.append(f"| `{name}` | {_default(field.default)} | {_meaning(field.metadata)} |")
        lines += ["", f"{RETIRED[:-1]}: {', '.join(retired)}.", ""] if retired else [""]
    return "\n".join(lines)


def _default(value: object) -> str:
    return "" if value is None or value in ((), "") else f"`{json.dumps(value)}`"


def _meaning(rules: Any) -> str:
    choices = f" Choices: {', '.join(f'`{choice}`' for choice in rules['choices'])}." if rules["choices"] else ""
    return (rules["about"] + choices).replace("|", "\\|")


if __name__ == "__main__":
    print(reference(), end="")
