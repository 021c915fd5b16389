"""How kernels are compiled, and where the compiled code is kept.

Nothing here sets anything in Numba, so the caller's own compiled code is not affected.
"""

import getpass
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from rrsets._progress import notice
from rrsets._source import source_digest

# The cache is built on private classes of Numba, which any release may move or change.
try:
    from numba.core.caching import IndexDataCacheFile, NullCache
    from numba.core.compiler import CompileResult
except ImportError:
    IndexDataCacheFile = NullCache = object

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they go without Numba's reference counts (`_nrt`), which threads
# that share an array would otherwise fight over.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_COMPILING = "Compiling for this processor. Later runs use the cache and start at once."
_NOT_KEPT = (
    "Compiling without a cache, because it can't be written. To keep the compiled code, set "
    "NUMBA_CACHE_DIR to a writable folder that has room."
)
_OTHER_NUMBA = (
    f"Compiling without a cache, because ours doesn't work with Numba {numba.__version__}. To keep "
    "the compiled code, install a later rrsets or an earlier Numba."
)


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and keep the result for later runs."""
    compiled = numba.njit(**_OPTIONS)(function)
    if NullCache is object:
        _say_once(_OTHER_NUMBA)
    elif not numba.config.DISABLE_JIT:
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    compiled = numba.njit(**_OPTIONS, forceinline=True, no_cpython_wrapper=True)(function)
    return cast(Function, compiled)


def _optional(method: Callable[..., Any]) -> Callable[..., Any]:
    """A method that fails returns None instead, at which Numba compiles the kernel and goes on."""

    @wraps(method)
    def attempt(*arguments: Any, **keywords: Any) -> Any:
        try:
            return method(*arguments, **keywords)
        except Exception as error:
            _say_once(_NOT_KEPT if isinstance(error, OSError) else _OTHER_NUMBA)
            return None

    return attempt


class _KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's compiled code on disk. Whatever goes wrong with it costs only a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._subpackage = function.__module__.split(".")[1]
        line = function.__code__.co_firstlineno
        self._name = f"{function.__module__}.{function.__name__}-{line}"

    @_optional
    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        key = signature, context.codegen().magic_tuple()
        saved_key, parts = self._files().load(key) or (None, ())
        # An index can name another signature's file, when two processes wrote at once.
        if saved_key == key:
            return CompileResult._rebuild(context, *parts)
        _say_once(_COMPILING)
        return None

    @_optional
    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses in this process.
            return
        key = signature, compiled.codegen.magic_tuple()
        self._files().save(key, (key, compiled._reduce()))

    def _files(self) -> "_CheckedFiles":
        build = f"{sys.implementation.cache_tag}-numba{numba.__version__}"
        return _CheckedFiles(_cache_folder(self._subpackage), f"{self._name}.{build}", None)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's index and data files, each with a checksum, because damaged code would be run."""

    def _load_index(self) -> Any:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: Any) -> None:
        self._save_data(self._index_name, overloads)

    def _dump(self, content: Any) -> bytes:
        data: bytes = super()._dump(content)
        return hashlib.sha256(data).digest() + data

    def _load_data(self, name: str) -> Any:
        # Even a whole file fails to load if it names a class that has moved.
        with suppress(Exception), Path(self._data_path(name)).open("rb") as file:
            checksum, data = file.read(hashlib.sha256().digest_size), file.read()
            if hashlib.sha256(data).digest() == checksum:
                return pickle.loads(data)
        return None


@cache
def _say_once(message: str) -> None:
    notice(message)


@cache
def _cache_folder(subpackage: str) -> Path:
    """The first writable folder for a subpackage's kernels. It raises OSError if there is none.

    The name covers the subpackage's whole source, because a kernel holds the helpers that it calls.
    """
    name = source_digest("_jit.py", f"{subpackage}/")
    name += "-checked" if numba.config.BOUNDSCHECK else ""
    homes = [lambda: platformdirs.user_cache_path("rrsets"), _own_temporary_folder]
    if numba.config.CACHE_DIR:
        homes.insert(0, lambda: Path(numba.config.CACHE_DIR))
    for home in homes:
        with suppress(OSError, KeyError):  # A user id may have no name.
            folder = home() / "kernels" / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    raise PermissionError("No folder for compiled code is writable.")


def _own_temporary_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"rrsets-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    # Cached code gets run, so nobody else may be able to put it there.
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder
