"""Copies the package into a folder and compiles its kernels there with bounds checks on."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "tessera_plugin"


def main(folder):
    copy = folder / PACKAGE.name
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("*.c", "*.so", "*.pyd", "__pycache__"))
    kernels = sorted(copy.rglob("*_kernel.py"))
    for kernel in kernels:
        source = kernel.read_text(encoding="utf-8")
        for check in ("boundscheck", "initializedcheck"):
            source = source.replace(f"{check}=False", f"{check}=True").replace(
                f"{check}(False)", f"{check}(True)"
            )
        kernel.write_text(source, encoding="utf-8")
    # Cython checks memory views, and the C compiler the arrays of fixed size.
    flags = "-O1 -fwrapv -fsanitize=bounds -fsanitize-undefined-trap-on-error"
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-q", "-i", f"-j{os.cpu_count()}"]
    subprocess.run([*command, *map(str, kernels)], cwd=folder, env=os.environ | {"CFLAGS": flags}, check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
