"""How the SDK reads documents, so that the service reads a request in the same way."""

from geobeta._reading.lenient_yaml import read_yaml
from geobeta._reading.load import line_of, read_bytes, read_file, read_mapping
from geobeta._reading.strict_json import read_json
from geobeta._reading.text import decode, detect_encoding

__all__ = ["decode", "detect_encoding", "line_of", "read_bytes", "read_file", "read_json", "read_mapping", "read_yaml"]
