"""Settings that shorten the start of a process of our own. A user's program is left as it is."""

import ctypes
import gc
import os
import platform

LEAN_ENVIRONMENT = {
    # BLAS is held to one thread anyway, and its idle ones would spin on the other cores.
    "OPENBLAS_NUM_THREADS": "1",
    # In bytes. By default, loky takes a worker that holds a large network for a leak, and ends it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, each with its bytes.
_MALLOC_OPTIONS = {-1: 2**28, -3: 2**25}


def start_lean() -> None:
    """Call before NumPy and loky are imported."""
    # Searching the imported libraries for cycles, over and over, takes most of a second.
    gc.set_threshold(20_000)
    os.environ.update(LEAN_ENVIRONMENT)
    if platform.libc_ver()[0] == "glibc":
        # Otherwise each temporary array goes back to the system, and is cleared anew for the next.
        for name, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(name, size)
