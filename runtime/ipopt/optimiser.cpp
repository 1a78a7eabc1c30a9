/* IPOPT as the optimiser. generator/solvers/interpreted/ipopt.py is the twin. */
#include <IpIpoptApplication.hpp>

#include <sstream>

#include "ipopt/adapter.hpp"
#include "ipopt/linear_solver.hpp"

/* The table of options takes as long to make as several iterations. */
struct rg_optimiser {
    SmartPtr<Ipopt::RegisteredOptions> known_options;
};

const char rg_optimiser_refusal[] = "This IPOPT refuses the schedule's options. Use 3.14.";

namespace {

/* A level in IPOPT's words. False if IPOPT refuses one. */
bool set_options(const rg_run &run, Ipopt::OptionsList &options) {
    const rg_level &level = run.level;
    /* The model scales itself, by the car. */
    bool taken = options.SetStringValue("nlp_scaling_method", "none");
    /* No constraint can run off to its open side, so none needs damping. */
    taken &= options.SetNumericValue("kappa_d", 0);
    /* Looking for a step of rounding errors takes a dozen passes over the vectors. */
    taken &= options.SetNumericValue("tiny_step_tol", 0);
    taken &= options.SetIntegerValue("min_refinement_steps", 0);
    taken &= options.SetIntegerValue("mumps_pivot_order", 2);
    taken &= options.SetIntegerValue("mumps_permuting_scaling", 0);
    taken &= options.SetIntegerValue("mumps_scaling", 0);
    /* The structured solver checks and refines its own solutions, sooner than IPOPT would. */
    taken &= options.SetStringValue("fast_step_computation", run.structured ? "yes" : "no");

    taken &= options.SetIntegerValue("max_iter", level.max_iterations);
    taken &= options.SetNumericValue("obj_scaling_factor", level.objective_scale);
    taken &= options.SetNumericValue("mu_init", level.first_barrier);
    if (level.origin != RG_FROM_GUESS) {
        taken &= options.SetStringValue("warm_start_init_point", "yes");
        for (const char *name : {"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac",
                                 "mult_bound_push"}) {
            taken &= options.SetNumericValue(std::string("warm_start_") + name, level.push);
        }
    }
    if (level.last_barrier == 0) {
        /* The barrier and the error at that barrier share the tolerance. IPOPT's own last barrier
         * is lower, which takes several more iterations. */
        taken &= options.SetNumericValue("mu_target", run.tolerance / 2);
        return taken && options.SetNumericValue("tol", run.tolerance / 2);
    }
    /* A trajectory that only the next level reads need not be exact. */
    taken &= options.SetNumericValue("mu_target", level.last_barrier);
    taken &= options.SetNumericValue("tol", (level.mesh.radau ? 50 : 10) * level.last_barrier);
    taken &= options.SetNumericValue("constr_viol_tol", 1e-2);
    taken &= options.SetNumericValue("compl_inf_tol", 1e3);
    return taken && options.SetNumericValue("dual_inf_tol", 1e3);
}

/* An equality's slack starts in the middle of its band, as by the edge it would be far too stiff.
 */
bool centre_equalities(const rg_run &run, const rg_setup *setup, Ipopt::OptionsList &options) {
    bool any = false;
    for (int c = 0; c < setup->constraint_count; c++) {
        any |= rg_is_equality(setup, c);
    }
    const std::string prefix = run.level.origin == RG_FROM_GUESS ? "" : "warm_start_";
    const double push = std::max(run.level.push, rg_band(run.tolerance, run.level.last_barrier));
    return !any || (options.SetNumericValue(prefix + "slack_bound_frac", 0.5) &&
                    options.SetNumericValue(prefix + "slack_bound_push", push));
}

rg_status status_of(Ipopt::ApplicationReturnStatus status) {
    switch (status) {
    case Ipopt::Solve_Succeeded:
    case Ipopt::Solved_To_Acceptable_Level:
        return RG_STATUS_SOLVED;
    case Ipopt::Infeasible_Problem_Detected:
        return RG_STATUS_INFEASIBLE;
    case Ipopt::Maximum_Iterations_Exceeded:
        return RG_STATUS_ITERATION_LIMIT;
    case Ipopt::User_Requested_Stop:
        return RG_STATUS_STOPPED;
    default:
        return RG_STATUS_STALLED;
    }
}

/* More than IPOPT takes in any one iteration, be it the first, or the first of a restoration. */
size_t bytes_of_iteration(const rg_nlp *nlp) {
    size_t entries = 0;
    for (const rg_part part : {RG_HESSIAN, RG_EQUALITIES, RG_INEQUALITIES}) {
        entries += rg_triplet_count(nlp, part);
    }
    const size_t unknowns = rg_variable_count(nlp->layout) + rg_row_count(nlp->layout);
    return (64 * unknowns + 4 * entries) * sizeof(Number);
}

rg_error optimise(const rg_run &run, rg_nlp *nlp, rg_trajectory &trajectory) {
    const Headroom headroom(bytes_of_iteration(nlp));
    if (!headroom.is_free()) {
        return RG_ERROR_MEMORY;
    }
    /* With no console and options from a stream, IPOPT prints nothing and reads no ipopt.opt. */
    const SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication(
        run.optimiser->known_options, new Ipopt::OptionsList, new Ipopt::Journalist);
    ipopt->Options()->SetRegisteredOptions(run.optimiser->known_options);
    std::istringstream empty;
    if (!set_options(run, *ipopt->Options()) ||
        !centre_equalities(run, nlp->setup, *ipopt->Options()) ||
        ipopt->Initialize(empty) != Ipopt::Solve_Succeeded) {
        return RG_ERROR_VALUE;
    }
    const SmartPtr<Ipopt::NLP> problem = new Adapter(run, nlp, trajectory, headroom);
    SmartPtr<Ipopt::AlgorithmBuilder> builder = new Builder(run, nlp, headroom);

    rg_result &result = *run.result;
    const double start = rg_now(), evals_before = result.evals_s;
    const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeNLP(problem, builder);
    result.solver_s += rg_now() - start - (result.evals_s - evals_before);
    result.status = status_of(status);
    if (result.status == RG_STATUS_SOLVED) {
        const auto last = ipopt->IpoptCQObject();
        trajectory.stationarity = last->curr_dual_infeasibility(Ipopt::NORM_MAX);
        trajectory.feasibility = last->curr_primal_infeasibility(Ipopt::NORM_MAX);
        trajectory.complementarity = last->curr_complementarity(0, Ipopt::NORM_MAX);
        trajectory.barrier = run.level.last_barrier;
        trajectory.convergence =
            status == Ipopt::Solve_Succeeded ? RG_CONVERGENCE_OPTIMAL : RG_CONVERGENCE_ACCEPTABLE;
    }
    return status == Ipopt::Insufficient_Memory ? RG_ERROR_MEMORY : RG_OK;
}

} // namespace

/* No exception may cross into C. */
rg_optimiser *rg_optimiser_create(void) try {
    return Headroom().is_free() ? new rg_optimiser{Ipopt::IpoptApplication(false).RegOptions()}
                                : nullptr;
} catch (...) {
    return nullptr;
}

void rg_optimiser_destroy(rg_optimiser *optimiser) {
    delete optimiser;
}

rg_error rg_optimise(const rg_run *run, rg_nlp *nlp, rg_trajectory *trajectory) try {
    return optimise(*run, nlp, *trajectory);
} catch (const std::bad_alloc &) {
    return RG_ERROR_MEMORY;
} catch (...) {
    run->result->status = RG_STATUS_STALLED;
    return RG_OK;
}
