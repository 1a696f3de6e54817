"""Run a command as an older processor would: `python .ci/other_processor.py COMMAND...`.

NumPy loses its optional instruction sets, numba compiles for the plainest processor of this
architecture, and OpenBLAS takes an older kernel. A machine that sets OPENBLAS_CORETYPE keeps its
own kernel, since that is done where others give wrong results.
"""

import os
import platform
import sys

from numpy._core._multiarray_umath import __cpu_dispatch__ as optional_features

OLDER_KERNELS = {"x86_64": "Nehalem", "aarch64": "ARMV8"}

os.environ["NPY_DISABLE_CPU_FEATURES"] = " ".join(optional_features)
os.environ["NUMBA_CPU_NAME"] = "generic"
if platform.machine() in OLDER_KERNELS:
    os.environ.setdefault("OPENBLAS_CORETYPE", OLDER_KERNELS[platform.machine()])
os.execvp(sys.argv[1], sys.argv[1:])
