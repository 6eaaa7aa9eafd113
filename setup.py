"""Compiles every `*_kernel.py` with Cython, on all cores. The rest of the packaging is in `pyproject.toml`."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Debugging symbols would only slow the build.
FLAGS = [] if os.name == "nt" else ["-g0"]


class ParallelBuild(build_ext):
    def build_extensions(self):
        self.parallel = os.cpu_count()
        # Cython needs processes, since setuptools builds in threads.
        translated = {each.name: each.sources for each in cythonize(self.extensions, nthreads=self.parallel)}
        for extension in self.extensions:
            extension.sources = translated[extension.name]
        super().build_extensions()


if __name__ == "__main__":
    kernels = [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
        for path in sorted(Path("tessera_plugin").rglob("*_kernel.py"))
    ]
    setup(ext_modules=kernels, cmdclass={"build_ext": ParallelBuild})
