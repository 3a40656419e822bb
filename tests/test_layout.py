"""Imports follow the order of docs/architecture.md, in Python and in Rust."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python" / "ncsimo"
LAYERS = [
    "formats",
    "model",
    "coding",
    "paper",
    "analysis",
    "simulation",
    "baselines",
    "designs",
    "study",
    "plot",
    "reproduction",
    "cli",
]


def module_files(folder, suffix):
    """Each file by its module's path, which is a tuple of names."""
    files = {}
    for file in folder.rglob(f"*{suffix}"):
        path = file.relative_to(folder).with_suffix("").parts
        files[path[:-1] if path[-1] in ("__init__", "mod", "lib") else path] = file
    return files


def home(path, modules):
    """The module that holds the item at `path`."""
    return path if path in modules else home(path[:-1], modules)


def python_imports(folder):
    """Pairs of a module and what it imports, in functions and for type checkers too."""
    for module, file in module_files(folder, ".py").items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                continue
            for package, *path in (name.split(".") for name in names):
                if package == "ncsimo":
                    yield module, tuple(path)


def python_circle(folder):
    modules = {*module_files(folder, ".py"), ("_kernel",)}
    return circle((module, home(path, modules)) for module, path in python_imports(folder))


def rust_paths(file):
    """Every path of two names or more, with the braces of `use` multiplied out."""
    text = re.sub(r"//.*", "", file.read_text(encoding="utf-8")).split("#[cfg(test)]\nmod tests {")[
        0
    ]

    def multiplied(group):
        return ", ".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())

    while "::{" in text:
        text = re.sub(r"((?:\w+::)+)\{([^{}]*)\}", multiplied, text)
    return [tuple(path.split("::")) for path in re.findall(r"\w+(?:::\w+)+", text)]


def rust_circle(folder):
    """Among sibling modules. A module and its children are one unit, and may know each other."""
    files = module_files(folder, ".rs")
    exported = {path[-1]: path for path in rust_paths(files[()]) if path[:1] in files}
    edges = []
    for module, file in files.items():
        for path in rust_paths(file):
            if path[0] == "crate":
                path = path[1:]
            elif path[0] == "super":
                path = module[: -path.count("super")] + path[path.count("super") :]
            else:
                continue
            used = home(exported.get(path[0], path), files)
            parting = [at for at, (a, b) in enumerate(zip(module, used, strict=False)) if a != b]
            if parting:
                edges.append((module[: parting[0] + 1], used[: parting[0] + 1]))
    return circle(edges)


def circle(edges):
    graph = defaultdict(set)
    for user, used in edges:
        graph[".".join(user)].add(".".join(used))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def private_imports(folder):
    """The top level's private modules serve all. Any other private name serves its own folder."""
    modules = module_files(folder, ".py")
    return [
        f"{'.'.join(module)} imports {'.'.join(path)}"
        for module, path in python_imports(folder)
        for depth, name in enumerate(path)
        if depth and re.match("_[a-z]", name, re.IGNORECASE)
        if not modules[module].is_relative_to(modules[home(path[:depth], modules)].parent)
    ]


def imported_layers(importers):
    public_homes = {
        alias.name: node.module.split(".")[0]
        for node in ast.walk(ast.parse((PACKAGE / "__init__.pyi").read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module
        for alias in node.names
    }
    # `import ncsimo` reaches as far as the public names do.
    return {
        public_homes.get(path[0], path[0]) if path else "plot"
        for module, path in python_imports(PACKAGE)
        if module and re.fullmatch(importers, module[0])
    } & set(LAYERS)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_the_architecture_page_lists_the_layers_in_their_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `(\w+)/` \|", page, re.MULTILINE) == LAYERS


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_above(layer):
    assert imported_layers(layer) - set(LAYERS[: LAYERS.index(layer) + 1]) == set()


def test_the_shared_modules_import_no_layer():
    assert imported_layers(r"_[a-z]\w*") == set()


def test_python_has_no_circle():
    assert python_circle(PACKAGE) == []


@pytest.mark.parametrize("crate", ["kernel", "bindings"])
def test_rust_has_no_circle(crate):
    assert rust_circle(ROOT / "rust" / crate / "src") == []


def test_no_folder_imports_what_is_private_to_another():
    assert private_imports(PACKAGE) == []


def test_these_checks_find_what_they_look_for(tmp_path):
    files = {
        "__init__.py": "",
        "one/a.py": "def late():\n    from ncsimo.two import b",
        "one/_own.py": "",
        "one/__init__.py": "from ncsimo.one import _own",
        "two/b.py": "from ncsimo.one import _own, a",
        "lib.rs": "pub use job::Job;",
        "job.rs": "use crate::{receivers::linear::{Linear, Taps}, stream};",
        "receivers/mod.rs": "",
        "receivers/linear.rs": "fn new(job: &crate::Job) {}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert set(python_circle(tmp_path)) == {"one.a", "two.b"}
    assert private_imports(tmp_path) == ["two.b imports one._own"]
    assert set(rust_circle(tmp_path)) == {"job", "receivers"}
