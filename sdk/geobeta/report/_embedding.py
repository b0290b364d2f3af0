"""A figure as a URL that holds it: lines and text as vectors, and what is painted on a mesh as pixels."""

import base64
import io
import re
from urllib.parse import quote

from geobeta import plots
from geobeta.plots._canvas import Figure

_DPI = 180
_PIXELS = re.compile(r'(?<=xlink:href=")data:image/png;base64,([^"]*)')


def data_url(drawn: Figure) -> str:
    svg = plots.image(drawn, "svg", _DPI).decode()
    svg = _PIXELS.sub(_smaller_image, svg[svg.index("<svg") :])
    return "data:image/svg+xml," + quote(" ".join(svg.split()), safe=" =/:;,+()!*-")


def _smaller_image(png: re.Match[str]) -> str:
    """A PNG image as WebP, if that is smaller. Pillow, which comes with matplotlib, nearly always supports it."""
    from PIL import Image, features

    if not features.check("webp"):
        return png[0]
    file = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(png[1]))).save(file, "webp", quality=88, method=2)
    return min(png[0], f"data:image/webp;base64,{base64.b64encode(file.getvalue()).decode()}", key=len)
