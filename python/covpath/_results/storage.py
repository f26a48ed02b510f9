"""The .npz format of a saved path, which docs/files.md describes."""

import errno
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, Literal, cast

import numpy as np

from covpath import _core
from covpath._engine.errors import InputError
from covpath._engine.records import Fit, JointRecord

from .pickling import FORMAT

_GROUPS: tuple[Literal["points", "problem", "settings"], ...] = ("points", "problem", "settings")
# Seconds between attempts at a rename. A virus scanner holds a new file for a moment.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)


@contextmanager
def replacing(file: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of ``file`` only once it is complete."""
    if os.path.exists(file) and not os.path.isfile(file):
        _refuse_folder(file)
        # A device or a pipe must be written to, never replaced.
        with open(file, "wb") as stream:
            yield stream
        return
    with _beside(file) as (partial, target):
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            os.chmod(partial, os.stat(target).st_mode)
        _rename(partial, target)


def check_replaceable(file: str | os.PathLike[str]) -> None:
    """Raise now what ``replacing`` would raise after the work, and change nothing."""
    if os.path.exists(file) and not os.path.isfile(file):
        _refuse_folder(file)
        return
    with _beside(file) as (partial, target):
        open(partial, "xb").close()
        if os.path.exists(target):
            _rename(target, target)


def _refuse_folder(file: str | os.PathLike[str]) -> None:
    """Windows would say that permission is denied."""
    if os.path.isdir(file):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(file))


@contextmanager
def _beside(file: str | os.PathLike[str]) -> Iterator[tuple[str, str]]:
    """A temporary name and the real one. An error names ``file``, and leaves nothing behind."""
    target = os.path.realpath(file)
    partial = os.path.join(os.path.dirname(target), f".covpath-{secrets.token_hex(8)}")
    try:
        yield partial, target
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(file)) from None
    finally:
        with suppress(OSError):
            # Windows removes no read-only file.
            os.chmod(partial, 0o600)
            os.remove(partial)


def _rename(source: str, target: str) -> None:
    """Windows, and a drive that it shares, replace no file that a program holds open."""
    if os.name == "nt" and os.path.exists(target) and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            return os.replace(source, target)
        except OSError as error:
            if error.errno != errno.EACCES:
                raise
    cause = "it is open in another program, or protected: close it there, or choose another name"
    raise OSError(errno.EACCES, cause)


def write(fit: Fit, file: str | os.PathLike[str] | IO[bytes]) -> None:
    arrays: dict[str, Any] = {}
    _save(_header(fit, "", arrays), arrays, file)


def write_joint(record: JointRecord, file: str | os.PathLike[str] | IO[bytes]) -> None:
    arrays = {f"scores.{name}": column for name, column in (record["scores"] or {}).items()}
    fits = [_header(fit, f"{k}/", arrays) for k, fit in enumerate(record["fits"])]
    plain = {"group_weights": list(record["group_weights"]), "scores": None, "fits": fits}
    _save({**record, **plain}, arrays, file)


def _header(fit: Fit, prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """All of a fit but its arrays, which join ``arrays``."""
    header: dict[str, Any] = {name: {} if name in _GROUPS else value for name, value in fit.items()}
    for group in _GROUPS:
        for name, value in fit[group].items():
            if isinstance(value, np.ndarray):
                arrays[f"{prefix}{group}.{name}"] = value
            else:
                header[group][name] = value
    return header


def _save(header: Any, arrays: dict[str, Any], file: str | os.PathLike[str] | IO[bytes]) -> None:
    arrays |= {"covpath_format": np.array(FORMAT), "header": np.array(json.dumps(header))}
    if isinstance(file, str | os.PathLike):
        with replacing(file) as stream:
            np.savez(stream, **arrays)
    else:
        np.savez(file, **arrays)


def read(file: str | os.PathLike[str] | IO[bytes]) -> Any:
    """A fit, or a joint fit, which has ``fits``."""
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as stream:
            return read(stream)
    name = getattr(file, "name", "the file")
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            version = int(archive["covpath_format"])
            if version == FORMAT:
                header = json.loads(str(archive["header"]))
                return _joint(archive, header) if "fits" in header else _fit(archive, header)
    except MemoryError:
        raise
    # Damage can surface as nearly any exception of zipfile, NumPy or json.
    except Exception as error:
        raise InputError(f"{name} is damaged, or was not saved by covpath: {error}") from None
    raise InputError(
        f"{name} has format version {version}, and this covpath reads version {FORMAT}: "
        "upgrade to a newer covpath"
    )


def _arrays(archive: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for key in filter(lambda key: key.startswith(prefix), archive.files):
        array = archive[key]
        yield key[len(prefix) :], array.astype(np.int32 if array.dtype.kind == "i" else np.float64)


def _joint(archive: Any, header: Any) -> JointRecord:
    record: Any = {name: header[name] for name in JointRecord.__annotations__}
    record["fits"] = [_fit(archive, fit, f"{k}/") for k, fit in enumerate(record["fits"])]
    record["group_weights"] = np.array(record["group_weights"], np.float64)
    record["scores"] = dict(_arrays(archive, "scores.")) or None
    _core.call("check_joint", record)
    return cast(JointRecord, record)


def _fit(archive: Any, fit: Any, prefix: str = "") -> Fit:
    for group in _GROUPS:
        fit[group].update(_arrays(archive, f"{prefix}{group}."))
    # Every field is stored, if only as null, so an absent one was lost rather than left unset.
    result = _core.call("check", fit)
    lost = [f"{g}.{name}" for g in _GROUPS for name in result[g] if name not in fit[g]]
    if lost:
        raise InputError(f"it lacks {lost[0]}")
    return cast(Fit, result | {name: fit.get(name) for name in ("kind", "missing", "origin")})
