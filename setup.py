"""What pyproject.toml cannot state. If the native engine does not compile, sgsym installs without it."""

from glob import glob

from setuptools import Extension, find_packages, setup

native_engine = Extension(
    "sgsym.runtime.engines._compiled",
    sorted(glob("generated/native/*.c")),
    depends=sorted(glob("generated/native/*.h")),
    # A -ffast-math in CFLAGS would drop the tests for NaN.
    extra_compile_args=[
        "-O2",
        "-g0",
        "-fvisibility=hidden",
        "-fno-fast-math",
        "-ffp-contract=fast",
        "-fno-math-errno",
    ],
    libraries=["m"],
    py_limited_api=True,
    optional=True,
)

setup(
    packages=[*find_packages(include=["sgsym*"]), "sgsym.generated", "sgsym.tables", "sgsym.templates"],
    ext_modules=[native_engine],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
