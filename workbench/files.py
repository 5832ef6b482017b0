"""Writing a file so that it is whole or untouched, whatever happens meanwhile."""

from __future__ import annotations

import os
from pathlib import Path

from workbench.errors import ProblemError


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ``~`` as the home folder. Unlike pathlib, it takes ``~draft`` for a plain name."""
    return Path(os.path.expanduser(path))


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
