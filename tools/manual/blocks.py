"""The fenced code blocks of a Markdown page."""

import re

FENCED_BLOCK = re.compile(r"^```(?P<language>\w*)\n(?P<code>.*?)^```$", re.MULTILINE | re.DOTALL)


def code_blocks(page: str, language: str) -> list[str]:
    """The code of a page's blocks in one language, in their order."""
    return [block["code"] for block in FENCED_BLOCK.finditer(page) if block["language"] == language]
