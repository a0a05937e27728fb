"""Three ABY3 parties of SPU, in one process. Prints the elapsed and CPU seconds of their product.

That covers sharing, multiplying and reconstructing, and leaves out importing and compiling.
"""

import sys
import time

import jax
import numpy as np
from spu import libspu
from spu.utils.simulation import Simulator, sim_jax


class TimedSimulator(Simulator):
    def __call__(self, *arguments):
        start, cpu = time.monotonic(), time.process_time()
        outputs = super().__call__(*arguments)
        print(time.monotonic() - start, time.process_time() - cpu)
        return outputs


jax.config.update("jax_enable_x64", True)
a, b = np.load(sys.argv[1]), np.load(sys.argv[2])
parties = TimedSimulator.simple(3, libspu.ProtocolKind.ABY3, libspu.FieldType.FM64)
np.save(sys.argv[3], sim_jax(parties, jax.numpy.matmul)(a, b))
