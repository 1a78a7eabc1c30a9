#include <IpIpoptApplication.hpp>

#include <new>
#include <sstream>

extern "C" {
#include "ipopt/run.h"
}

#include "ipopt/adapter.hpp"
#include "ipopt/linear_solver.hpp"
#include "ipopt/options.hpp"

struct rg_ipopt {
    Ipopt::SmartPtr<Ipopt::RegisteredOptions> known_options;
};

namespace {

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

rg_error optimise(const rg_run &run, rg_nlp *nlp, rg_line &line, rg_result &result) {
    /* With no console and options from a stream, IPOPT prints nothing and reads no ipopt.opt. */
    const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication(
        run.ipopt->known_options, new Ipopt::OptionsList, new Ipopt::Journalist);
    ipopt->Options()->SetRegisteredOptions(run.ipopt->known_options);
    std::istringstream options(run.stage->extra_options ? run.stage->extra_options : "");
    if (!set_options(run, *ipopt->Options()) ||
        ipopt->Initialize(options) != Ipopt::Solve_Succeeded) {
        return RG_ERROR_VALUE;
    }
    const Ipopt::SmartPtr<Ipopt::NLP> problem = new Adapter(run, nlp, line, result);
    Ipopt::SmartPtr<Ipopt::AlgorithmBuilder> builder = new Builder(run, nlp, line.layout, result);

    const double start = rg_now(), evals_before = result.evals_s;
    const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeNLP(problem, builder);
    result.solver_s += rg_now() - start - (result.evals_s - evals_before);
    result.status = status_of(status);
    return status == Ipopt::Insufficient_Memory ? RG_ERROR_MEMORY : RG_OK;
}

} // namespace

/* No exception may cross into C. */
rg_ipopt *rg_ipopt_create(void) {
    try {
        return new rg_ipopt{Ipopt::IpoptApplication(false).RegOptions()};
    } catch (...) {
        return nullptr;
    }
}

void rg_ipopt_destroy(rg_ipopt *ipopt) {
    delete ipopt;
}

rg_error rg_ipopt_run(const rg_run *run, rg_nlp *nlp, rg_line *line, rg_result *result) {
    try {
        return optimise(*run, nlp, *line, *result);
    } catch (const std::bad_alloc &) {
        return RG_ERROR_MEMORY;
    } catch (...) {
        result->status = RG_STATUS_STALLED;
        return RG_OK;
    }
}
