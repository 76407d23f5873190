"""Stores what we compile for an f with `cache=True` beside numba's own files for that f."""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from . import capi

_OUR_CODE = capi.ridc_version(), Path(__file__).with_name("_jitted.py").stat().st_mtime_ns


def is_cached(f: Any) -> bool:
    return isinstance(getattr(f, "_cache", None), FunctionCache)


def uniquely_named(function: Any) -> Any:
    """Numba finds code by its name, which would repeat among functions stored by other runs."""
    function.__qualname__ += uuid.uuid4().hex
    return function


class DiskCache:
    """Takes the place of a numba function's own cache.

    Each signature has its own index, since processes that add to a shared one can mix up its files.
    With `holds_code`, an entry is stale as soon as numba has stored or dropped a version of `f`.
    """

    def __init__(self, f: Any, purpose: str, holds_code: bool) -> None:
        self._f = f
        self._purpose = purpose
        self._holds_code = holds_code

    def _entry(self, signature: Any) -> Any:
        entry = FunctionCache(self._f.py_func)
        own = entry._cache_file
        key = entry._index_key((self._purpose, str(signature)), self._f.targetctx.codegen())
        name = f"{entry._impl.filename_base}.{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"
        changed = os.stat(own._index_path).st_mtime_ns if self._holds_code else 0
        stamp = own._source_stamp, changed, _OUR_CODE
        entry._cache_file = IndexDataCacheFile(entry.cache_path, name, stamp)
        return entry

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._entry(signature).load_overload(None, context)
        except (OSError, AttributeError):  # no file, or a numba whose cache works otherwise
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(OSError, AttributeError):
            self._entry(signature).save_overload(None, code)
