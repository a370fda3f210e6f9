"""Refusing a job that cannot fit in memory, before it starts."""

from pathlib import Path

from windfield.errors import InputError


def available_bytes() -> float:
    """Free memory, or a container's limit where that is less."""
    import psutil

    free = float(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            free = min(free, float(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return free


def require_memory(needed: float, remedy: str) -> None:
    """``needed`` is in bytes; ``remedy`` names the options that would lower it."""
    if needed > 2e8 and needed > (free := available_bytes()):
        raise InputError(
            f"This needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free. "
            f"{remedy}"
        )
