import os

import pytest

from ccflspice.errors import InputError
from ccflspice.files import atomic_path, make_folder, read_text, write_bytes, write_text

TEXT = 'c = "0,47 µF ±5%"\n# 25 °C – warm\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    path = tmp_path / "design.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "mixed.toml").write_bytes(TEXT.encode() + "# ±".encode("cp1252"))
    assert read_text(tmp_path / "mixed.toml") == TEXT + "# ±"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: os.mkfifo(path), "is a pipe"),
        (lambda path: path.write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "not a text file"),
        (lambda path: path.write_bytes(bytes(50)), "not a text file"),
        (lambda path: path.write_bytes(b"x" * 101), "limit of 100 B"),
    ],
)
def test_unusable_files_are_named(tmp_path, make, message):
    make(tmp_path / "design.toml")
    with pytest.raises(InputError, match=rf"design\.toml.*{message}"):
        read_text(tmp_path / "design.toml", max_bytes=100)


def test_writing_makes_folders_and_gives_ordinary_permissions(tmp_path):
    path, ordinary = tmp_path / "a" / "b" / "deck.cir", tmp_path / "ordinary"
    write_text(path, TEXT)
    ordinary.touch()
    assert path.read_bytes() == TEXT.encode()
    assert path.stat().st_mode == ordinary.stat().st_mode


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plot.png"
    write_bytes(path, b"old")

    def interrupted():
        with atomic_path(path) as draft:
            assert draft.suffix == ".png"
            draft.write_bytes(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


def test_a_pipe_is_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with atomic_path(tmp_path / "pipe") as draft:
        assert draft.is_fifo()


def test_unwritable_places_are_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="part of its path is a file"):
        write_text(tmp_path / "file" / "deck.cir", "")
    with pytest.raises(InputError, match="is a folder"):
        write_text(tmp_path, "")


def test_a_read_only_file_is_not_replaced(tmp_path):
    path = tmp_path / "deck.cir"
    write_text(path, "old")
    path.chmod(0o444)
    with pytest.raises(InputError, match="is read-only"):
        write_text(path, "new")
    assert path.read_text() == "old"


def test_a_read_only_folder_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # no mode would stop the superuser
    with pytest.raises(InputError, match="the folder is read-only"):
        make_folder(tmp_path)
