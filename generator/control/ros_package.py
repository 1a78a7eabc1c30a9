"""The files that make a built folder a ROS 2 package."""

import json
from dataclasses import fields
from pathlib import Path

import bindings
from bindings.library import CONTROL_DEFINITIONS, DEFINITIONS, MANIFEST, MANIFEST_FORMAT
from bindings.ros.options import ControllerOptions, SimulatorOptions
from generator.codegen.blueprint import Blueprint
from generator.codegen.rendering import Sources, render
from generator.control.compiled import controller_sources

_NODES = {"controller": ControllerOptions, "simulator": SimulatorOptions}


def package_sources(blueprint: Blueprint) -> Sources:
    """The controller's sources, and with them the package's."""
    sources, library = controller_sources(blueprint), blueprint.controller
    context = {
        "library": library,
        "package": package_name(blueprint.name),
        "model": blueprint.model,
        "definitions": CONTROL_DEFINITIONS,
        "solver": blueprint.name,
        "solver_definitions": DEFINITIONS,
        "nodes": {node: fields(options) for node, options in _NODES.items()},
    }
    sources["CMakeLists.txt"] += "\n" + render("ros2/CMakeLists.txt", **context)
    sources["package.xml"] = render("ros2/package.xml", **context)
    sources["ros2/README.md"] = render("ros2/README.md", **context)
    for node in _NODES:
        sources[f"ros2/{node}"] = render("ros2/program", node=node, **context)
    # Of the install space, whose only controller is the one that colcon compiles.
    manifest = {"format": MANIFEST_FORMAT, "name": blueprint.name, "model": blueprint.model}
    manifest |= {"library": f"lib/lib{blueprint.name}.so", "files": {}}
    manifest |= {"controllers": {"rti": f"lib/lib{library}.so"}}
    sources[f"ros2/{MANIFEST}"] = json.dumps(manifest, indent=1) + "\n"
    root = Path(bindings.__file__).parent
    for path in sorted(root.rglob("*.py")):
        sources[f"ros2/bindings/{path.relative_to(root)}"] = path.read_text(encoding="utf-8")
    return sources


def package_name(name: str) -> str:
    """ROS allows no capitals, and no two underscores in a row."""
    return "_".join([*filter(None, name.lower().split("_")), "mpc"])
