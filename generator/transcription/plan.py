"""The coarse-to-fine plan, as data that both back ends and the C library run alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

from generator.transcription.mesh import Mesh, Spacing

Options = Mapping[str, float | int | str]


@dataclass(frozen=True, eq=False)
class Stage:
    """One run of IPOPT. `runtime/problem.h` says what the flags mean."""

    mesh: Mesh
    options: Options
    cautious: bool = False
    warm: bool = False
    final: bool = False
    max_iterations: int = 500

    @property
    def numbers(self) -> dict[str, int]:
        """The integer fields of the C structure."""
        return {
            "intervals": self.mesh.intervals,
            "degree": self.mesh.degree,
            "cautious": int(self.cautious),
            "warm": int(self.warm),
            "final": int(self.final),
            "max_iterations": self.max_iterations,
        }

    @property
    def options_text(self) -> str:
        return "".join(f"{name} {value}\n" for name, value in self.options.items())


_COMMON: Options = {
    "obj_scaling_factor": 100.0,
    "nlp_scaling_method": "none",
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}


def plan(spacing: Spacing, mesh: Mesh) -> tuple[Stage, ...]:
    coarse = spacing.mesh(min(mesh.intervals, max(40, ceil(spacing.intervals / 2))), min(mesh.degree,3))
    warm = {**_COMMON, "mu_init": 1e-3, "bound_push": 1e-3, "bound_frac": 1e-3}
    return (
        Stage(coarse, _COMMON, cautious=True),
        Stage(coarse, warm, warm=True),
        Stage(mesh, warm, warm=True, final=True),
    )
