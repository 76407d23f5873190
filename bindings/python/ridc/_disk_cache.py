"""Stores what we compile for an f with `cache=True` beside numba's own files for that f."""

import contextlib
import functools
import hashlib
import pickle
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from . import capi

_OUR_CODE = capi.ridc_version(), Path(__file__).with_name("_jitted.py").stat().st_mtime_ns
# Lines of LLVM's text that differ between a compiled function and the same one loaded.
_LABELS = ";", "source_filename", "attributes"
# A damaged file, or a numba whose cache works otherwise.
_UNUSABLE = OSError, EOFError, pickle.UnpicklingError, AttributeError


def is_cached(f: Any) -> bool:
    return isinstance(getattr(f, "_cache", None), FunctionCache)


def uniquely_named(function: Any) -> Any:
    """Numba finds code by its name, which would repeat among functions stored by other runs."""
    function.__qualname__ += uuid.uuid4().hex
    return function


class DiskCache:
    """Takes the place of a numba function's own cache, for code that holds these versions of f.

    Each signature has its own index, since processes that add to a shared one can mix up its files.
    """

    def __init__(self, f: Any, purpose: str, versions: Sequence[Any] = ()) -> None:
        self._f = f
        self._purpose = purpose
        self._versions = versions

    @functools.cached_property
    def _digest(self) -> str:
        """Of the compiled code itself, since the files may be newer than the function in hand."""
        texts = (str(version.library._get_module_for_linking()) for version in self._versions)
        lines = (line for text in texts for line in text.splitlines())
        code = "".join(line for line in lines if not line.startswith(_LABELS))
        return hashlib.sha256(code.encode()).hexdigest()

    def _entry(self, signature: Any) -> FunctionCache | None:
        use = f"{self._purpose} {signature}"
        if " at 0x" in use:  # such as a function among the args, which no later run has
            return None
        entry = FunctionCache(self._f.py_func)
        key = entry._index_key(use, self._f.targetctx.codegen())
        name = f"{entry._impl.filename_base}.{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"
        stamp = self._f._cache._cache_file._source_stamp, self._digest, _OUR_CODE
        entry._cache_file = IndexDataCacheFile(entry.cache_path, name, stamp)
        return entry

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(*_UNUSABLE):
            if entry := self._entry(signature):
                return entry.load_overload(None, context)
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(*_UNUSABLE):
            if entry := self._entry(signature):
                entry.flush()  # the index may be damaged
                entry.save_overload(None, code)
