"""The cache of compiled code: whatever happens to it, a kernel gives the right answer."""

import errno
import os
import runpy
import shutil
from pathlib import Path

import numba
import pytest

from rrsets import _engine, _jit, _source
from rrsets._progress import showing_progress


def twice(number):
    return 2 * number


twice.__module__ = _engine.__name__  # Loading a kernel imports its module.


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty cache, in a process that has said nothing about compiling."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    numba.config.reload_config()
    for remembering in _jit._cache_folder, _jit._say_once:
        remembering.cache_clear()
    with showing_progress():
        yield tmp_path / "cache"
    monkeypatch.undo()
    numba.config.reload_config()
    _jit._cache_folder.cache_clear()


def is_loaded(number=21):
    """Calls the kernel as a new process would, and tells whether its code came from the cache."""
    compiled = _jit.kernel(twice)
    assert repr(compiled(number)) == repr(2 * number)
    return bool(compiled.stats.cache_hits)


DAMAGES = {
    "empty": lambda data: b"",
    "cut off": lambda data: data[: len(data) // 2],
    "garbage": lambda data: data[::-1],
    "zeros inside": lambda data: data[: len(data) // 3] + bytes(64) + data[len(data) // 3 + 64 :],
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_rebuilt(home, pattern, damage):
    assert not is_loaded()
    [path] = home.rglob(pattern)
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_the_code_of_another_signature_is_not_run(home):
    assert not any([is_loaded(21), is_loaded(0.25)])
    shutil.copy(*sorted(home.rglob("*.nbc")))
    assert [is_loaded(21), is_loaded(0.25), is_loaded(0.25)] == [True, False, True]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_cache_that_fills_up_or_turns_read_only(home, monkeypatch, capsys, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    assert not is_loaded(21)
    files = set(home.rglob("*"))
    monkeypatch.setattr(os, "replace", refuse)
    assert [is_loaded(21), is_loaded(0.25), is_loaded(0.25)] == [True, False, False]
    assert set(home.rglob("*")) == files
    assert capsys.readouterr().err.count("without a cache") == 1


def test_a_cache_that_is_taken_away(home):
    assert not is_loaded()
    shutil.rmtree(home)
    home.touch()
    assert not is_loaded()


def test_no_folder_at_all(home, monkeypatch, capsys):
    home.touch()
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: home)
    monkeypatch.setattr("tempfile.tempdir", str(home))
    assert [is_loaded(), is_loaded()] == [False, False]
    [said] = capsys.readouterr().err.splitlines()
    assert "without a cache" in said


@pytest.mark.parametrize(
    "name", ["caching.NullCache", "caching.IndexDataCacheFile", "compiler.CompileResult"]
)
def test_a_numba_that_has_moved_a_private_class(home, monkeypatch, capsys, name):
    assert not is_loaded()  # Numba's own lazy imports need the class.
    with monkeypatch.context() as patch:
        patch.delattr(f"numba.core.{name}")
        kernel = runpy.run_path(_jit.__file__)["kernel"]
    compiled = kernel(twice)
    assert (compiled(21), len(compiled.signatures), compiled.stats.cache_hits) == (42, 1, {})
    assert f"doesn't work with Numba {numba.__version__}" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name",
    [
        "caching.IndexDataCacheFile.__init__",
        "caching.IndexDataCacheFile.load",
        "caching.IndexDataCacheFile.save",
        "compiler.CompileResult._reduce",
        "compiler.CompileResult._rebuild",
    ],
)
def test_a_numba_that_has_changed_a_private_method(home, monkeypatch, capsys, name):
    monkeypatch.setattr(f"numba.core.{name}", lambda: None)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert capsys.readouterr().err.count(f"doesn't work with Numba {numba.__version__}") == 1


def test_the_folder_is_named_by_its_subpackage_with_the_subfolders(home, tmp_path, monkeypatch):
    def folder_after(name, text):
        path = tmp_path / "package" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        digest = runpy.run_path(str(tmp_path / "package/_source.py"))["source_digest"]
        monkeypatch.setattr(_jit, "source_digest", digest)
        return _jit._cache_folder.__wrapped__("_engine")

    folder_after("_source.py", Path(_source.__file__).read_text("utf-8"))
    first = folder_after("_engine/deep/er/helpers.py", "STEP = 1\n")
    assert folder_after("_engine/deep/er/helpers.py", "STEP = 1\r\n") == first
    assert folder_after("_engine/deep/.#helpers.py", "") == first
    assert folder_after("_engine_two/other.py", "") == first
    second = folder_after("_engine/deep/er/helpers.py", "STEP = 2\n")
    assert len({first, second, folder_after("_jit.py", "")}) == 3
