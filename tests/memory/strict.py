"""`python -m tests.memory.strict`: compiles the kernels with bounds checks, and checks their lifetimes.

The sample must then give the same bits as in a second process, which loads those kernels from disk.
"""

import json
import os
import subprocess
import sys
import tempfile


def main(folder):
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=folder, XLCHEB_CACHE=folder, XLCHEB_CACHE_MB="0")
    from tests.memory import lifetimes, sample

    with lifetimes.watching() as (kernels, faults):
        compiled = sample.results()
    loaded = json.loads(subprocess.check_output([sys.executable, "-m", sample.__name__]))
    faults = [f"{place}: a record may outlive its array" for place in sorted(set(faults))]
    faults += [f"{call} gave {result}" for call, result in compiled if "unexpectedly" in result]
    faults += [
        f"{one[0]} differs once loaded" for one, two in zip(compiled, loaded, strict=True) if one != two
    ]
    print(
        *faults, f"Checked {len(kernels)} kernels and {len(compiled)} calls: {len(faults)} faults.", sep="\n"
    )
    return bool(faults or not kernels)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(scratch))
