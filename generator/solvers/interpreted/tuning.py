"""The numbers that steer a solve, read from `runtime/lap/tuning.h`, which explains them."""

import re
from ast import literal_eval
from types import SimpleNamespace

from generator.codegen.resources import RUNTIME

_DEFINED = re.findall(r"(\w+) = ([^,;]+)", (RUNTIME / "lap/tuning.h").read_text(encoding="utf-8"))
TUNING = SimpleNamespace(**{name: literal_eval(value) for name, value in _DEFINED})
