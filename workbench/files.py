"""Reading text in any usual encoding, and writing a file so that it is whole or untouched."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from workbench.errors import ProblemError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ``~`` as the home folder. Unlike pathlib, it takes ``~draft`` for a plain name."""
    return Path(os.path.expanduser(path))


def read_start(path: str | os.PathLike[str], size: int) -> bytes:
    """At most ``size`` bytes, so that a huge or endless file does no harm."""
    try:
        with user_path(path).open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise ProblemError(f"Cannot read the file {path}: {error.strerror}.") from None


def decode_text(data: bytes, name: str, save_as: str) -> str:
    """The text of the file ``name``. If it holds none, the advice is to save ``save_as``."""
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data:  # UTF-16 without a mark: each Latin letter has a zero byte
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # What cannot be decoded does no harm in a comment, and is refused anywhere else.
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")) or data.startswith(b"PK\3\4"):
        raise ProblemError(f"{name} is not plain text. Save {save_as}.")
    return text


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside ``path``, and rename. Text is stored as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    target = user_path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise ProblemError(f"Cannot write {path}: {error.strerror}.") from error


def writable_folder(path: str | os.PathLike[str]) -> Path:
    """Make the folder, and find out now, not after hours of work, if it takes no files."""
    folder = user_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = _draft_in(folder)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise ProblemError(f"Cannot write into the folder {path}: {error.strerror}.") from error
    return folder


def _draft_in(folder: Path) -> Path:
    return folder / f".{os.urandom(8).hex()}.part"


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_in(target.parent)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
