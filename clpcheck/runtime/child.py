"""What every process that we fork does first."""

import ctypes
import os
import resource
import signal
import sys

PR_SET_PDEATHSIG = 1

_libc = ctypes.CDLL(None)


def detach(parent: int) -> None:
    """Ctrl-C is left as it was: the parent is the one to act on that."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {number})
    if sys.platform == "linux":
        _libc.prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # do not outlive a parent that is killed
    if os.getppid() != parent:
        os._exit(0)
    if not os.environ.get("CLPCHECK_DEBUG"):  # Z3 prints its failed assertions, and would spoil our output
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nowhere, stream)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
