import ast
from pathlib import Path

import catfp
import catfp.plugin

ROOT = Path(__file__).parents[2]


def test_the_engines_plugins_use_only_the_public_api():
    public = {"catfp": catfp.__all__, "catfp.plugin": catfp.plugin.__all__}
    checked = 0
    for path in (ROOT / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "catfp":
                assert {name.name for name in node.names} <= set(public[node.module]), path
                checked += 1
            if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[-1]:
                assert node.value.id == "self", path
    assert checked > 5
