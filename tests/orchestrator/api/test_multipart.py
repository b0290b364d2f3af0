"""The parts of a form arrive as the bytes that were sent, or the form is refused."""

import tempfile

import pytest
from starlette.datastructures import Headers

from geobeta_services.orchestrator.api.body import MAX_BYTES
from geobeta_services.orchestrator.api.multipart import MalformedForm, parse_form

HEADERS = Headers({"content-type": "multipart/form-data; boundary=edge"})
END = b"--edge--\r\n"


def part(name, content, more=""):
    return f'--edge\r\nContent-Disposition: form-data; name="{name}"{more}\r\n\r\n'.encode() + content + b"\r\n"


@pytest.mark.parametrize("file_name", ["", '; filename="a.csv"'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_part_is_not_decoded(file_name, encoding):
    table = "id,consequence\r\nŒuf,€5\r\n".encode(encoding)
    assert parse_form(part("a", table, file_name) + part("b", b"") + END, HEADERS) == {"a": table, "b": b""}


@pytest.mark.parametrize(("encoding", "sent"), [("base64", b"YT0x"), ("Quoted-Printable", b"a=3D=\r\n1")])
def test_a_transfer_encoding_is_undone(encoding, sent):
    assert parse_form(part("a", sent, f"\r\nContent-Transfer-Encoding: {encoding}") + END, HEADERS) == {"a": b"a=1"}


def test_the_largest_file_needs_no_writable_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    content = b"x" * MAX_BYTES
    assert parse_form(part("a", content, '; filename="a.csv"') + END, HEADERS)["a"] == content


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"id,level",
        part("a", b"1") + part("b", b"cut off"),
        part("a", b"1") + part("a", b"2") + END,
        b"--edge\r\nContent-Type: text/csv\r\n\r\n1\r\n" + END,
        b"".join(part(number, b"1") for number in range(10)) + END,
        part("a", b"Y", "\r\nContent-Transfer-Encoding: base64") + END,
    ],
    ids=["empty", "no form", "cut off", "same name", "no name", "too many parts", "bad base64"],
)
def test_a_malformed_form_is_refused(body):
    with pytest.raises(MalformedForm):
        parse_form(body, HEADERS)


def test_a_form_without_a_boundary_is_refused():
    with pytest.raises(MalformedForm):
        parse_form(part("a", b"1") + END, Headers({"content-type": "multipart/form-data"}))
