"""How the SDK reads documents, so that the services read requests and files in the same way.

The steps are `read_bytes` (a file, up to a limit), `decode` (bytes to text), and `read_json`, `read_yaml` or
`read_yaml_or_json` (text to plain data). `line_of` then finds the line of a fault, and `read_mapping` does all that
follows `read_bytes` in one call. Each raises `InputError` for bad input.
"""

from geobeta._reading.lenient_yaml import read_yaml
from geobeta._reading.load import line_of, read_bytes, read_mapping, read_yaml_or_json
from geobeta._reading.strict_json import read_json
from geobeta._reading.text import decode, detect_encoding

__all__ = [
    "decode",
    "detect_encoding",
    "line_of",
    "read_bytes",
    "read_json",
    "read_mapping",
    "read_yaml",
    "read_yaml_or_json",
]
