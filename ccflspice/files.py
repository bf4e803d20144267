"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ccflspice.errors import InputError
from ccflspice.quantities import format_quantity

_MARKS = (  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: Path, *, max_bytes: int = 1_000_000) -> str:
    """The file's text, with `\\n` line ends, from UTF-8, UTF-16 or Windows-1252."""
    with reading(path), path.open("rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        limit = format_quantity(max_bytes, "B")
        raise InputError(f"{path} is larger than the limit of {limit}. Is it the right file?")
    text = _decode(data)
    if text is None or _CONTROL_CHARACTER.search(text):
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS editors end a file with Ctrl-Z
    return re.sub(r"\r+\n|\r", "\n", text)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Refuse anything but a regular file (opening a pipe would block) and explain OS errors."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or device"
            raise InputError(f"{path} is {kind}. Give the path of an ordinary file.")
        yield
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check its path and permissions."
        ) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, with the same line ends on every system."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_path(path) as draft:
        draft.write_bytes(data)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error
    if not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another place.")


def require_writable(path: Path) -> None:
    """Make the file's folder, and refuse what may not be replaced."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        mode = stat.S_IFREG | stat.S_IWUSR
    except OSError as error:
        raise _cannot_write(path, error) from error
    if stat.S_ISDIR(mode):
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not mode & _WRITE_BITS:  # renaming a draft over it would take no notice
        raise InputError(f"{path} is read-only. Make it writable, or choose another place.")
    if stat.S_ISREG(mode):
        make_folder(Path(os.path.realpath(path)).parent)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A path to write to, with the same suffix, that becomes `path` if the block succeeds."""
    require_writable(path)
    try:
        if path.exists() and not path.is_file():
            yield path  # /dev/null and pipes are written to, never replaced
            return
        target = Path(os.path.realpath(path))  # write through a link
        draft = target.with_name(f".draft-{os.urandom(6).hex()}{path.suffix}")
        try:
            yield draft
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error


def _cannot_write(path: Path, error: OSError) -> InputError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    reason = "part of its path is a file" if in_the_way else error.strerror or error
    return InputError(f"Cannot write {path}: {reason}. Choose another place.")


def _decode(data: bytes) -> str | None:
    if encoding := _wide_encoding(data):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
        return None
    # Byte by byte, so that one pasted Windows-1252 character does not garble a UTF-8 file.
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every Latin character.
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    if data[0::2].count(0) > len(data) / 4:
        return "utf-16-be"
    return None
