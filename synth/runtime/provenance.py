"""How a result was made."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("tilesat", "python-sat", "numpy", "scipy", "numba"):
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "unknown"
    return found


@cache
def release() -> str:
    """The version, and a digest of the source: two checkouts may differ under one version number."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(path.as_posix() for package in ("codec", "synth") for path in (root / package).rglob("*.py")):
        digest.update(Path(name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{versions()['tilesat']} (source {digest.hexdigest()[:8]})"
