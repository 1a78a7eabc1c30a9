/* A stage in IPOPT's words. generator/backends/ipopt_options.py is the interpreted twin. */
#ifndef RG_OPTIONS_HPP
#define RG_OPTIONS_HPP

#include <IpOptionsList.hpp>

#include <string>

extern "C" {
#include "ipopt/run.h"
}

namespace {

/* False if IPOPT refuses one. */
bool set_options(const rg_run &run, Ipopt::OptionsList &options) {
    const rg_stage &stage = *run.stage;
    bool taken = true;
    const auto number = [&](const std::string &name, double value) {
        taken &= options.SetNumericValue(name, value);
    };
    const auto whole = [&](const char *name, int value) {
        taken &= options.SetIntegerValue(name, value);
    };
    const auto word = [&](const char *name, const char *value) {
        taken &= options.SetStringValue(name, value);
    };

    word("nlp_scaling_method", "none"); /* The model scales itself, by the car. */
    number("kappa_d", 0); /* No limit can run off to its open side, so none needs damping. */
    whole("min_refinement_steps", 0);
    whole("mumps_pivot_order", 2);
    whole("mumps_permuting_scaling", 0);
    whole("mumps_scaling", 0);
    /* The structured solver checks and refines its own solutions, sooner than IPOPT would. */
    word("fast_step_computation", run.algebra ? "yes" : "no");

    whole("max_iter", run.max_iterations);
    number("obj_scaling_factor", stage.objective_scale);
    number("mu_init", stage.first_barrier);
    if (stage.origin != RG_FROM_GUESS) {
        word("warm_start_init_point", "yes");
        for (const char *name : {"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac",
                                 "mult_bound_push"}) {
            number(std::string("warm_start_") + name, stage.push);
        }
    }
    if (stage.last_barrier == 0) {
        number("tol", run.tolerance);
        return taken;
    }
    /* A line that only the next stage reads need not be exact. */
    number("mu_target", stage.last_barrier);
    number("tol", (stage.mesh.radau ? 50 : 10) * stage.last_barrier);
    number("constr_viol_tol", 1e-2);
    number("compl_inf_tol", 1e3);
    number("dual_inf_tol", 1e3);
    return taken;
}

} // namespace

#endif
