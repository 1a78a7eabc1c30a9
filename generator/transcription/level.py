"""A mesh level: one run of the interior-point method. `runtime/common/problem.h` has its twin."""

from dataclasses import dataclass, fields
from enum import IntEnum

from generator.transcription.mesh import Mesh


class Origin(IntEnum):
    """What a level starts from."""

    GUESS = 0
    PREVIOUS = 1
    SAVED = 2


@dataclass(frozen=True, eq=False)
class Level:
    """The C structure says what the fields mean."""

    mesh: Mesh
    origin: Origin
    max_iterations: int
    objective_scale: float
    first_barrier: float
    last_barrier: float = 0.0
    push: float = 1e-3
    cautious: bool = False
    final: bool = False
    rival: bool = False

    @property
    def numbers(self) -> dict[str, float]:
        """The fields of the C structure that are numbers."""
        return {
            field.name: (float if field.type is float else int)(getattr(self, field.name))
            for field in fields(self)[1:]
        }
