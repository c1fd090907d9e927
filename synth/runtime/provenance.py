"""How a result was made."""

import platform
from functools import cache
from importlib import metadata


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("tilesat", "python-sat", "numpy", "scipy", "numba"):
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found
