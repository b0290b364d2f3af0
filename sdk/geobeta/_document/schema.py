"""The JSON Schema for editors. `python -m geobeta._document.schema` writes it anew."""

import json
from pathlib import Path
from typing import Any

from geobeta._document.analysis import Analysis
from geobeta._document.variables import NEEDED_AND_BARRED_KEYS

FILE = Path(__file__).parent.parent / "analysis.schema.json"


def text() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Analysis.model_json_schema()}
    for part in "Variable", "Hazard":
        schema["$defs"][part]["allOf"] = _distribution_rules()
    return json.dumps(schema | {"title": "geobeta analysis"}, indent=2, ensure_ascii=False) + "\n"


def _distribution_rules() -> list[dict[str, Any]]:
    """The keys that a distribution does not take, so that an editor does not suggest them."""
    return [
        {
            "if": {"properties": {"distribution": {"const": distribution}}, "required": ["distribution"]},
            "then": {"properties": {key: {"type": "null"} for key in barred}},
        }
        for distribution, (_, barred) in NEEDED_AND_BARRED_KEYS.items()
    ]


if __name__ == "__main__":
    FILE.write_text(text(), encoding="utf-8")
