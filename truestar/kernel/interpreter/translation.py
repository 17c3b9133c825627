"""Copies of a kernel and its parts that work on the interpreter's numbers and views."""

import ast
import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from truestar.kernel.interpreter.arithmetic import BUILTINS, MATH, conversion_to, divide, power
from truestar.kernel.interpreter.deadline import checked_range
from truestar.kernel.interpreter.memory import fill, sliced, view_of, viewed_as

_OPERATORS = {ast.Div: divide, ast.Pow: power}
# Whatever else a kernel calls then fails, and cannot differ unnoticed.
_BUILTINS: dict[str, Any] = BUILTINS | {"range": checked_range}
_BUILTINS |= {f"<{each.__name__}>": each for each in (divide, power, sliced, fill, viewed_as)}


def _number_type(name: str) -> Any:
    """Such as `np.int32`: both a conversion and a dtype."""
    convert: Any = functools.partial(conversion_to(np.dtype(name)))
    convert.dtype = np.dtype(name)
    return convert


def _zeros(shape: Any, dtype: Any = float) -> Any:
    return view_of(np.zeros(shape, dtype))


_NUMBER_TYPES = ("bool_", "float32", "float64", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_NUMPY = MATH | {name: _number_type(name) for name in _NUMBER_TYPES} | {"zeros": _zeros, "empty": _zeros}
del _NUMPY["floor"], _NUMPY["ceil"]  # NumPy's give floats.
_MODULES = {math: SimpleNamespace(**MATH), np: SimpleNamespace(**_NUMPY)}


def translate(value: Any, given: list[np.ndarray] | None = None) -> Any:
    """A kernel's argument or global as the interpreter has it. The arrays in it are added to `given`."""
    if isinstance(value, np.ndarray):
        if given is not None:
            given.append(value)
        return view_of(value)
    if isinstance(value, tuple):
        return tuple.__new__(_tuple_class(type(value)), [translate(member, given) for member in value])
    if isinstance(value, np.generic):
        return conversion_to(value.dtype)(value)
    if inspect.ismodule(value):
        return _MODULES.get(value) or SimpleNamespace(**{n: v for n, v in vars(value).items() if type(v) is int})
    return value


@functools.cache
def _tuple_class(original: type) -> type:
    methods: dict[str, Any] = {}
    for name, method in inspect.getmembers(original, inspect.isfunction):
        if not name.startswith("_"):
            _add_on_first_call(methods, name, method)
    return type(original.__name__, (original,), methods) if methods else original


def _add_on_first_call(namespace: dict[str, Any], name: str, function: FunctionType) -> None:
    """Most parts are never reached by a small log."""

    def first_call(*arguments: Any) -> Any:
        namespace[name] = copy_of(function)
        return namespace[name](*arguments)

    namespace[name] = first_call


@functools.cache
def copy_of(function: FunctionType) -> Callable[..., Any]:
    source = function.__code__
    definition = _Rewriter().visit(_definitions(source.co_filename)[source.co_firstlineno])
    namespace = {"__builtins__": _BUILTINS}
    for name in {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)} & function.__globals__.keys():
        value = function.__globals__[name]
        if inspect.isfunction(callee := getattr(value, "py_func", value)):
            _add_on_first_call(namespace, name, callee)
        else:
            namespace[name] = translate(value)
    defined: dict[str, Any] = {}
    exec(compile(ast.Module([definition], []), source.co_filename, "exec"), namespace, defined)
    return defined[function.__name__]


@functools.cache
def _definitions(path: str) -> dict[int, ast.FunctionDef]:
    """A file's functions and methods, by their first line."""
    top = ast.parse(Path(path).read_text(encoding="utf-8")).body
    nodes = top + [member for node in top if isinstance(node, ast.ClassDef) for member in node.body]
    functions = (node for node in nodes if isinstance(node, ast.FunctionDef))
    return {min([node.lineno, *(each.lineno for each in node.decorator_list)]): node for node in functions}


class _Rewriter(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list, node.returns = [], None
        for argument in node.args.args:
            argument.annotation = None
        return ast.fix_missing_locations(self.generic_visit(node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if (operator := _OPERATORS.get(type(node.op))) is None:
            return node
        return _call(f"<{operator.__name__}>", node.left, node.right)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        self.generic_visit(node)
        match node.targets:
            case [ast.Subscript(array, ast.Slice() as index)]:
                return ast.copy_location(ast.Expr(_call("<fill>", _sliced(array, index), node.value)), node)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        is_view = isinstance(node.func, ast.Attribute) and node.func.attr == "view"
        return _call("<viewed_as>", node.func.value, *node.args) if is_view else node  # type: ignore[attr-defined]

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.slice, ast.Slice) and isinstance(node.ctx, ast.Load):
            return _sliced(node.value, node.slice)
        if isinstance(node.slice, ast.Tuple) and not any(isinstance(index, ast.Slice) for index in node.slice.elts):
            node.value = ast.Attribute(node.value, "cells", ast.Load())
        return node


def _sliced(array: ast.expr, index: ast.Slice) -> ast.Call:
    bounds = (bound or ast.Constant(None) for bound in (index.lower, index.upper, index.step))
    return _call("<sliced>", array, _call("slice", *bounds))


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])
