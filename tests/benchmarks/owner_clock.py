"""CPU time of a job's owner: this process, with all its threads, and its coordinator."""

import ctypes
import time

import numpy as np


class OwnerClock:
    def __init__(self, coordinator_pid):
        self._clock = ctypes.c_int()
        assert (
            ctypes.CDLL(None).clock_getcpuclockid(coordinator_pid, ctypes.byref(self._clock)) == 0
        )

    def seconds(self):
        """The client's, and the coordinator's."""
        return np.array([time.process_time(), time.clock_gettime(self._clock.value)])


def local_seconds(multiply):
    start = time.process_time()
    multiply()
    return time.process_time() - start
