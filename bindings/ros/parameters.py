"""Offers a node's options, and its libraries' keys, as ROS parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult

from bindings.handle import Handle
from bindings.ros.options import Options
from bindings.solution import Refusal


class Parameters:
    """`keys` says which library has each key. `check` raises if they cannot work as they are set.

    The options and the libraries hold the values, and a refused change leaves them as they were.
    """

    def __init__(
        self, node: Any, options: Options, keys: Mapping[str, Handle], check: Callable[[], object]
    ) -> None:
        self._options, self._keys, self._check = options, keys, check
        self._rules: dict[str, Mapping[str, Any]] = {
            each.name: each.metadata for each in fields(options)
        }
        for name in (*self._rules, *keys):
            given = node.declare_parameter(name, self._get(name), self._descriptor(name)).value
            self._set(name, given)
        check()
        node.add_on_set_parameters_callback(self._change)

    def _descriptor(self, name: str) -> Any:
        # With fixed types, ROS would refuse a 1 where it expects 1.0.
        described = ParameterDescriptor(dynamic_typing=True)
        if rules := self._rules.get(name):
            described.description, described.read_only = rules["meaning"], "fixed" in rules
        elif unit := self._keys[name].keys()[name]:
            described.description = f"In {unit}"
        return described

    def _change(self, parameters: Sequence[Any]) -> Any:
        ours = [each for each in parameters if each.name in self._rules or each.name in self._keys]
        undo = []
        try:
            for each in ours:
                before = self._get(each.name)
                self._set(each.name, each.value)
                undo.append((each.name, before))
            self._check()
        except Refusal as refusal:
            for name, value in reversed(undo):
                self._set(name, value)
            return SetParametersResult(successful=False, reason=str(refusal))
        return SetParametersResult(successful=True)

    def _get(self, name: str) -> Any:
        return self._keys[name].get(name) if name in self._keys else getattr(self._options, name)

    def _set(self, name: str, value: Any) -> None:
        kind, rules = type(self._get(name)), self._rules.get(name, {})
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind:
            wanted = {float: "a number", bool: "true or false", str: "a word"}[kind]
            raise Refusal(f"{name} is {value!r}. Give {wanted}.")
        if "choices" in rules and value not in rules["choices"]:
            raise Refusal(f"{name} is {value!r}. Choose from {', '.join(rules['choices'])}.")
        if "within" in rules and not rules["within"][0] <= value <= rules["within"][1]:
            lowest, highest = rules["within"]
            raise Refusal(f"{name} is {value:g}. Give a value from {lowest:g} to {highest:g}.")
        if name in self._keys:
            self._keys[name].set(name, value)
        else:
            setattr(self._options, name, value)


def check_spelling(node: Any, others: Sequence[str]) -> None:
    """ROS ignores a parameter that a node does not declare, and the car would drive without it.

    `others` are the other node's, as one file may serve both, and any more nodes besides.
    """
    declared = list(node.get_parameters_by_prefix(""))
    # rclpy has no public call that lists what a node was given.
    for name in sorted(node._parameter_overrides.keys() - {*declared, *others}):
        text = f"{name} is not a parameter of {node.get_name()}."
        if nearest := get_close_matches(name, declared, n=1, cutoff=0.75):
            raise Refusal(f"{text} Did you mean {nearest[0]}?")
        node.get_logger().warning(f"{text} It is ignored.")
