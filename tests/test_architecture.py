import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import cobra_wbp

LAYERS = "_version _arrays _errors _threads _progress _jit _memory"
LAYERS += " _chemistry _problem _files _space"
LAYERS += " _target _rounding _sampler _khr _wbp _methods _analysis _scans _engineering _maps"
LAYERS += " api sampling achr optgp plot _report cli __main__ __init__"


def test_imports_run_one_way():
    root = Path(cobra_wbp.__file__).parent
    order = LAYERS.split()
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = "." * node.level + (node.module or node.names[0].name)
                imported = resolve_name(name, ".".join(["root", *parts[:-1]])).split(".")[1]
                assert order.index(imported) <= order.index(parts[0]), f"{path} imports {name}"


def test_no_two_classes_share_a_name():
    paths = Path(cobra_wbp.__file__).parent.rglob("*.py")
    nodes = (node for path in paths for node in ast.parse(path.read_text("utf-8")).body)
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert not [name for name, count in counts.items() if count > 1]
