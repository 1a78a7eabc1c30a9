"""docs/public-names.md lists what programs may rely on, and none of that may go away."""

import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module

import pytest
from support import ROOT

import generator
from generator.cli.arguments import parser
from generator.codegen.blueprint import Blueprint
from generator.codegen.sources import front_sources
from generator.control.sources import control_sources
from generator.modelling import Model
from generator.solvers import solving
from generator.vehicles.equations import Equations

MODULES = ("generator", "generator.modelling", "bindings")
PAGE = (ROOT / "docs" / "public-names.md").read_text()
LISTED = {
    owner: names.split()
    for block in re.findall(r"^```text\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    for owner, names in re.findall(r"^(\S.*?):(.*(?:\n .*)*)", block, re.MULTILINE)
}
# These also hold what only racegen uses, so the list chooses among their names.
PARTLY_PUBLIC = ("Model", "Body", "Check")


def python_names():
    found = {}
    for module in map(import_module, MODULES):
        found[module.__name__] = module.__all__
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                found[f"{module.__name__}.{name}()"] = parameters(item)
            elif inspect.isclass(item) and not issubclass(item, Exception):
                found |= class_names(item)
    model = Model(Equations("kinematic"))
    found["Model"] += list(vars(model))
    found["Model.car"], found["Model.cruise"] = list(vars(model.car)), list(vars(model.cruise))
    return found


def class_names(kind):
    names = [field.name for field in fields(kind)] if is_dataclass(kind) else []
    names += [name for name in dir(kind) if name[0] != "_" and name not in names]
    methods = {name: getattr(kind, name, None) for name in names}
    return {kind.__name__: names} | {
        f"{kind.__name__}.{name}()": parameters(method)[1:]
        for name, method in methods.items()
        if inspect.isfunction(method) and parameters(method)[1:]
    }


def parameters(function):
    """Those that must be given are marked with !, and those that only a keyword gives with =."""
    return [
        f"{name}{'=' * (item.kind is item.KEYWORD_ONLY)}{'!' * (item.default is item.empty)}"
        for name, item in inspect.signature(function).parameters.items()
    ]


def command_names():
    commands = parser()._subparsers._group_actions[0].choices
    return {
        f"racegen {name}": [
            flag for flag in command._option_string_actions if flag not in ("-h", "--help")
        ]
        for name, command in commands.items()
    }


def c_names():
    problem = solving.prepare("crest", model="kinematic")
    reference = generator.solve("crest", model="kinematic").columns
    blueprint = Blueprint("NAME", problem.equations, control_sources, problem, reference)
    sources = front_sources(blueprint) | control_sources(blueprint)
    text = re.sub(
        r"/\*.*?\*/", "", sources["include/NAME.h"] + sources["include/NAME_mpc.h"], flags=re.DOTALL
    )

    def last_words(declarations):
        return [
            re.findall(r"[a-zA-Z_]\w*", part)[-1]
            for part in re.split("[,;]", declarations)
            if part.strip()
        ]

    found = {
        f"{name}()": last_words(inside)
        for name, inside in re.findall(r"(NAME_\w+)\((.*?)\);", text)
    }
    for kind, inside, name in re.findall(
        r"typedef (struct|enum) \w+ \{(.*?)\} (\w+);", text, re.DOTALL
    ):
        values = [
            f"{word}={value}" for word, value in re.findall(r"NAME_(?:MPC_)?(\w+) = (\d+)", inside)
        ]
        found[name] = values if kind == "enum" else last_words(inside)
    return found


@cache
def present():
    return python_names() | command_names() | c_names()


@pytest.mark.parametrize("owner", LISTED)
def test_no_listed_name_has_gone_or_moved(owner):
    listed, names = LISTED[owner], present()[owner]
    assert [name for name in listed if name not in names] == []
    if owner.endswith("()") or owner.startswith("NAME_"):
        placed = [name for name in listed if not name.rstrip("!").endswith("=")]
        assert names[: len(placed)] == placed
        assert [name for name in names if name.endswith("!") and name not in listed] == []


def test_every_public_name_is_listed():
    unlisted = {
        owner: missing
        for owner, names in present().items()
        if not owner.startswith(PARTLY_PUBLIC)
        if (missing := [name for name in names if name not in LISTED.get(owner, ())])
    }
    assert unlisted == {}
