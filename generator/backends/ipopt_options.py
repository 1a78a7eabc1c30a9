"""A stage in IPOPT's words: the interpreted twin of `runtime/ipopt/options.hpp`."""

from generator.transcription.plan import Origin, Stage

Options = dict[str, float | int | str]

ALWAYS: Options = {
    "nlp_scaling_method": "none",
    "kappa_d": 0,
    "min_refinement_steps": 0,
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")


def stage_options(stage: Stage, tolerance: float) -> Options:
    options = ALWAYS | {"obj_scaling_factor": stage.objective_scale, "mu_init": stage.first_barrier}
    if stage.origin is not Origin.GUESS:
        options |= with_multipliers(stage.push)
    if not stage.last_barrier:
        return options | {"tol": tolerance}
    return options | {
        "mu_target": stage.last_barrier,
        "tol": (50 if stage.mesh.radau else 10) * stage.last_barrier,
        "constr_viol_tol": 1e-2,
        "compl_inf_tol": 1e3,
        "dual_inf_tol": 1e3,
    }


def with_multipliers(push: float) -> Options:
    return {"warm_start_init_point": "yes", **{f"warm_start_{name}": push for name in _PUSHES}}
