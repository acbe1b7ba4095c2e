"""Huge pages for the start of the C heap.

Z3 clears 16 MB for each context, and as much again for Spacer. In small pages, the faults take longer than an
easy task, and so do forks and exits.
"""

import ctypes
import os
import resource
from contextlib import suppress

M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -2, -3, -8
MADV_HUGEPAGE = 14
MIB = 1 << 20
RESERVED = 128 * MIB  # address space: pages are taken as they are used


def use_huge_pages() -> None:
    """For a process that is ours alone. It does nothing without glibc."""
    with suppress(AttributeError, ValueError, OSError):
        if not os.confstr("CS_GNU_LIBC_VERSION") or resource.getrlimit(resource.RLIMIT_AS)[0] >= 0:
            return
        libc = ctypes.CDLL(None)
        libc.sbrk.restype = libc.malloc.restype = ctypes.c_void_p
        libc.mallopt(M_ARENA_MAX, 1)  # threads use this heap too
        libc.mallopt(M_MMAP_THRESHOLD, 32 * MIB)
        libc.mallopt(M_TRIM_THRESHOLD, 2 * RESERVED)
        libc.mallopt(M_TOP_PAD, RESERVED)
        start = libc.sbrk(0)
        libc.free(ctypes.c_void_p(libc.malloc(8 * MIB)))  # the heap grows, with the padding
        libc.mallopt(M_TOP_PAD, MIB)
        libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(libc.sbrk(0) - start), MADV_HUGEPAGE)
