"""Small changes to the arithmetic and the wiring in a source file."""

import ast
import copy
from dataclasses import dataclass

OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
COMPARISONS = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}
OPPOSITES = {"minimum": "maximum", "maximum": "minimum", "min": "max", "max": "min"}
DROPPED = {"sqrt", "abs", "square", "log1p", "expm1"}
SYMMETRIC = {*OPPOSITES, "fmin", "fmax", "hypot", "union1d"}
NO_NUMBERS = (ast.List, ast.Tuple, ast.JoinedStr, ast.ListComp)
# A change in a message's text alters no result.
MESSAGES = (ast.Raise, ast.JoinedStr, ast.Assert)


@dataclass(frozen=True)
class Change:
    path: str
    function: str
    line: int
    line_in_function: int
    before: str
    after: str
    span: tuple[int, int]

    def applied(self, source: bytes) -> bytes:
        start, end = self.span
        return source[:start] + self.after.encode() + source[end:]


def functions(tree):
    """Each function and method by its name. A nested function belongs to its outer one."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            for name, method in functions(node):
                yield f"{node.name}.{name}", method


def is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def is_negated_name(node):
    return isinstance(node.op, ast.USub) and not is_number(node.operand)


def may_be_number(node):
    is_text = isinstance(node, ast.Constant) and not is_number(node)
    return not (is_text or isinstance(node, NO_NUMBERS))


def with_fields(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def of_operation(node):
    if not (may_be_number(node.left) and may_be_number(node.right)):
        return
    if type(node.op) in OPERATORS:
        yield with_fields(node, op=OPERATORS[type(node.op)]())
    for side in ("left", "right"):
        if is_number(operand := getattr(node, side)):
            yield with_fields(node, **{side: ast.Constant(2 * operand.value or 1)})


def of_call(node):
    field = "attr" if isinstance(node.func, ast.Attribute) else "id"
    name = getattr(node.func, field, None)
    if name in OPPOSITES:
        yield with_fields(node, func=with_fields(node.func, **{field: OPPOSITES[name]}))
    if name in DROPPED and len(node.args) == 1:
        yield node.args[0]


def is_column(node):
    key = node.slice if isinstance(node, ast.Subscript) else None
    return isinstance(key, ast.Constant) and isinstance(key.value, str)


def is_filter(node):
    is_named = isinstance(node, ast.Name) and node.id.startswith(("is_", "has_", "are_"))
    is_negated = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert)
    return is_named or is_negated or isinstance(node, ast.Compare)


def of_wiring(node, columns):
    """Another of the function's `columns`, swapped arguments, or a dropped or reversed filter."""
    if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Load):
        key = node.slice
        if is_column(node) and len(columns) > 1:
            yield with_fields(node, slice=ast.Constant(columns[columns.index(key.value) - 1]))
        elif is_filter(key):
            yield node.value
        elif isinstance(key, ast.Slice) and (key.lower is None) != (key.upper is None):
            yield with_fields(node, slice=ast.Slice(key.upper, key.lower, key.step))
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") not in SYMMETRIC:
        last_two = node.args[-2:]
        are_names = [isinstance(each, ast.Name | ast.Attribute) for each in last_two]
        if are_names == [True, True] and getattr(node.func, "id", "") not in SYMMETRIC:
            yield with_fields(node, args=[*node.args[:-2], *reversed(last_two)])
    elif isinstance(node, ast.ListComp | ast.DictComp) and node.generators[0].ifs:
        first, *others = node.generators
        yield with_fields(node, generators=[with_fields(first, ifs=[]), *others])


def variants(node):
    if isinstance(node, ast.BinOp):
        yield from of_operation(node)
    elif isinstance(node, ast.Call):
        yield from of_call(node)
    elif isinstance(node, ast.AugAssign) and type(node.op) in OPERATORS:
        if may_be_number(node.value):
            yield with_fields(node, op=OPERATORS[type(node.op)]())
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in COMPARISONS:
        yield with_fields(node, ops=[COMPARISONS[type(node.ops[0])](), *node.ops[1:]])
    elif isinstance(node, ast.UnaryOp) and is_negated_name(node):
        yield node.operand


def arithmetic(node):
    if not isinstance(node, MESSAGES):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from arithmetic(child)


def changes_in(path: str, source: bytes):
    starts = [0]
    for line in source.splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    for name, function in functions(ast.parse(source)):
        columns = sorted({node.slice.value for node in ast.walk(function) if is_column(node)})
        for node in arithmetic(function):
            for variant in (*variants(node), *of_wiring(node, columns)):
                start = starts[node.lineno - 1] + node.col_offset
                end = starts[node.end_lineno - 1] + node.end_col_offset
                after = ast.unparse(variant)
                if isinstance(node, ast.expr):
                    after = f"({after})"
                place = path, name, node.lineno, node.lineno - function.lineno
                yield Change(*place, ast.unparse(node), after, (start, end))
