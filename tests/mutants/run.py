"""Put faults into a copy of the project, one at a time, and see the tests catch each.

    python tests/mutants/run.py [faults-NAME.toml] [words of a fault's name]

A fault replaces the text `old` by `new` in a `file` of rust/kernel/src, or of python/ncsimo.
`tests` lists the files or the single tests that should catch it, the quickest first. A fault with
no such list meets the engines' statistical tests.

Only a failed assertion counts, and no crash. Name no test of pinned values: any change fails that.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

from ncsimo import _kernel

ROOT = Path(__file__).parents[2]
# It stays between runs, so that cargo compiles only the functions that a fault changes.
COPY = ROOT / "target" / "mutants"
FAULTS = {
    name: fault | {"list": file.name}
    for file in sorted(Path(__file__).parent.glob("faults*.toml"))
    for name, fault in tomllib.loads(file.read_text(encoding="utf-8")).items()
}
SOURCES = ("Cargo.toml", "Cargo.lock", "pyproject.toml", "rust", "python", "tests")
SIMD = Path("rust/kernel/src/simd/mod.rs")
ENGINE_TESTS = tuple(
    f"tests/simulation/test_{name}.py" for name in ("moments", "error_rates", "against_reference")
)
NO_TESTS = 5  # pytest's status
ENVIRONMENT = os.environ | {
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "2",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "256",
    "CARGO_INCREMENTAL": "1",
    "RUSTFLAGS": "-Ctarget-cpu=native",
    "CARGO_TARGET_DIR": str(COPY / "target"),
    "PYO3_PYTHON": sys.executable,
    "PYO3_BUILD_EXTENSION_MODULE": "1",
    "PYTHONPATH": str(COPY / "python"),
}


def file_of(fault, project):
    folder = "python/ncsimo" if fault["file"].endswith(".py") else "rust/kernel/src"
    return project / folder / fault["file"]


def files_in(project):
    paths = (path for name in SOURCES for path in (project / name, *(project / name).rglob("*")))
    return {
        path.relative_to(project)
        for path in paths
        if path.is_file() and path.suffix not in (".so", ".pyd", ".pyc")
    }


def with_one_path(source):
    """simd/mod.rs with only this CPU's fastest path, and each hot loop compiled where it stands.

    Otherwise all hot loops share a unit of compilation, and every fault rebuilds them thrice.
    """
    fastest = _kernel.simd_paths()[0].capitalize()
    changes = {
        rf"(Path::(?!{fastest})\w+)\(\$simd\) => .*": r"\1(_) => unreachable!(),",
        r"\$crate::simd::Simd::enable\(\$simd, .*": "(|| $work)()",
        r"flatten\(\)\.collect": "flatten().take(1).collect",
    }
    for old, new in changes.items():
        source, count = re.subn(old, new, source)
        assert count, old
    return source


def update_copy():
    """Write only the files that differ, since cargo goes by their times."""
    names = files_in(ROOT)
    for name in files_in(COPY) - names:
        (COPY / name).unlink()
    for name in names:
        copy, content = COPY / name, (ROOT / name).read_bytes()
        if name == SIMD:
            content = with_one_path(content.decode()).encode()
        if not copy.exists() or copy.read_bytes() != content:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)


def run(*command):
    return subprocess.run(command, cwd=COPY, env=ENVIRONMENT, capture_output=True, text=True)


def build():
    # Python supplies its own symbols at import, which macOS's linker must be told.
    linking = ["--", "-Clink-arg=-Wl,-undefined,dynamic_lookup"] if sys.platform == "darwin" else []
    built = run("cargo", "rustc", "--release", "-p", "ncsimo-bindings", *linking)
    if built.returncode:
        sys.exit(f"the copy does not build:\n{built.stderr}")
    library = "lib_kernel.dylib" if sys.platform == "darwin" else "lib_kernel.so"
    shutil.copy(COPY / "target/release" / library, COPY / "python/ncsimo/_kernel.abi3.so")


def first_failure(tests):
    """The first of `tests` that fails in the copy, with its message."""
    marks = "statistical" if tests == ENGINE_TESTS else "not slow"
    command = (sys.executable, "-m", "pytest", *tests, "-m", marks, "-x", "--junitxml=report.xml")
    # Fixed cases first, because Hypothesis spends minutes shrinking a statistical failure.
    for selection in ("not generated", "generated"):
        ran = run(*command, "--tb=line", "-k", selection)
        if ran.returncode not in (0, 1, NO_TESTS):
            sys.exit(f"the tests did not run:\n{ran.stdout}{ran.stderr}")
        for test in ElementTree.parse(COPY / "report.xml").iter("testcase"):
            for failure in (*test.iter("failure"), *test.iter("error")):
                return test.get("name"), failure.get("message").splitlines()[0]
    return None


def is_caught(name, fault):
    path = file_of(fault, COPY)
    original = path.read_text(encoding="utf-8")
    path.write_text(original.replace(fault["old"], fault["new"]), encoding="utf-8")
    build()
    failure = first_failure(tuple(fault.get("tests", ENGINE_TESTS)))
    path.write_text(original, encoding="utf-8")
    if failure is None:
        print(f"SURVIVED  {name}", flush=True)
        return False
    caught = failure[1].startswith(("AssertionError", "assert"))
    print(f"{'caught' if caught else 'CRASHED':8}  {name}\n{'':10}{': '.join(failure)}", flush=True)
    return caught


def main():
    lists = {Path(argument).name for argument in sys.argv[1:] if argument.endswith(".toml")}
    words = " ".join(argument for argument in sys.argv[1:] if not argument.endswith(".toml"))
    chosen = {
        name: fault
        for name, fault in FAULTS.items()
        if words in name and (not lists or fault["list"] in lists)
    }
    if not chosen:
        sys.exit(f"no fault matches {' '.join(sys.argv[1:])!r}")
    update_copy()
    build()
    named = tuple(sorted({test for fault in chosen.values() for test in fault.get("tests", ())}))
    unnamed = ENGINE_TESTS if any("tests" not in fault for fault in chosen.values()) else ()
    for tests in filter(None, (named, unnamed)):
        if failure := first_failure(tests):
            sys.exit(f"the tests fail without a fault: {failure}")
    print("passed    the project without a fault", flush=True)
    caught = [is_caught(name, fault) for name, fault in chosen.items()]
    print(f"{sum(caught)} of {len(caught)} faults caught")
    sys.exit(not all(caught))


if __name__ == "__main__":
    main()
