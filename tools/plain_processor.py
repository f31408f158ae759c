"""Run a command with the arithmetic of an older processor, whose last bits differ from this one's.

numpy loses every instruction set that it chooses at run time, and OpenBLAS takes its oldest kernel.
"""

import os
import platform
import subprocess
import sys

from numpy._core._multiarray_umath import __cpu_dispatch__

OLDEST_KERNEL = {"x86_64": "Prescott", "AMD64": "Prescott", "aarch64": "ARMV8", "arm64": "ARMV8"}

if __name__ == "__main__":
    forced = {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    if platform.machine() in OLDEST_KERNEL:
        forced["OPENBLAS_CORETYPE"] = OLDEST_KERNEL[platform.machine()]
    print(*(f"{name}={value}" for name, value in forced.items()), sep="\n", flush=True)
    sys.exit(subprocess.call(sys.argv[1:], env=os.environ | forced))
