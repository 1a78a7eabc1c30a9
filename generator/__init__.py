"""racegen turns a 3D road and a car into a compiled C solver for the fastest way round."""

from bindings.solution import Solution
from generator.api import build, solve
from generator.errors import BuildError, InputError, InputWarning
from generator.version import VERSION as __version__

__all__ = ["BuildError", "InputError", "InputWarning", "Solution", "__version__", "build", "solve"]
