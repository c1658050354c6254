import pytest

from pecnet import InputError, PecnetWarning
from pecnet.text import read_text


@pytest.fixture
def read(tmp_path):
    def write_and_read(data, encoding=None):
        (tmp_path / "a.txt").write_bytes(data)
        return read_text(tmp_path / "a.txt", encoding)

    return write_and_read


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_any_line_ends(read, encoding, mark):
    assert read(f"{mark}one\r\ntwo\rKüche 温\r\r\nend\n\x1a".encode(encoding)) == "one\ntwo\nKüche 温\nend\n"


@pytest.mark.parametrize("data", ["Küche à 5 €".encode("cp1252"), "Küche à 5 ".encode() + b"\x80"])
def test_a_code_page_is_assumed_aloud_and_spares_what_is_utf8(read, data):
    with pytest.warns(PecnetWarning, match="Windows-1252"):
        assert read(data) == "Küche à 5 €"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"a\n\xff", "utf-8", "line 2: this is not valid utf-8"),
        (b"a", "klingon", "not a known text encoding"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", None, "not a text file"),
    ],
)
def test_faults(read, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read(data, encoding)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "none")
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)
