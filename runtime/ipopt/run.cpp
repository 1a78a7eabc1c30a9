#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <IpTNLPAdapter.hpp>

#include <algorithm>
#include <new>
#include <sstream>

extern "C" {
#include "ipopt/run.h"
}

#include "ipopt/linear_solver.hpp"
#include "ipopt/stopwatch.hpp"

namespace {

class Adapter final : public Ipopt::TNLP {
public:
    Adapter(const rg_run &run, rg_nlp *nlp, rg_line &line, rg_result &result)
        : run_(run), nlp_(nlp), line_(line), result_(result), earlier_(result.iterations) {}

    bool get_nlp_info(Index &variables, Index &rows, Index &jacobian, Index &hessian,
                      IndexStyleEnum &style) override {
        variables = rg_variable_count(&line_.layout);
        rows = rg_row_count(&line_.layout);
        jacobian = rg_nlp_jacobian_count(nlp_);
        hessian = rg_nlp_hessian_count(nlp_);
        style = C_STYLE;
        return true;
    }

    bool get_bounds_info(Index, Number *lower, Number *upper, Index, Number *row_lower,
                         Number *row_upper) override {
        rg_nlp_variable_bounds(nlp_, run_.stage->cautious, lower, upper);
        rg_nlp_row_bounds(nlp_, row_lower, row_upper);
        return true;
    }

    bool get_starting_point(Index variables, bool wants_x, Number *x, bool wants_bounds,
                            Number *lower, Number *upper, Index rows, bool wants_rows,
                            Number *multipliers) override {
        if (wants_x) {
            std::copy_n(line_.variables, variables, x);
        }
        for (Index i = 0; wants_bounds && i < variables; i++) {
            lower[i] = std::max(0.0, -line_.bound_multipliers[i]);
            upper[i] = std::max(0.0, line_.bound_multipliers[i]);
        }
        if (wants_rows) {
            std::copy_n(line_.row_multipliers, rows, multipliers);
        }
        return true;
    }

    bool eval_f(Index, const Number *x, bool moved, Number &objective) override {
        const Stopwatch evaluating(result_.evals_s);
        objective = rg_nlp_objective(at(x, moved));
        return true;
    }

    bool eval_grad_f(Index, const Number *x, bool moved, Number *gradient) override {
        const Stopwatch evaluating(result_.evals_s);
        rg_nlp_gradient(at(x, moved), gradient);
        return true;
    }

    bool eval_g(Index, const Number *x, bool moved, Index, Number *rows) override {
        const Stopwatch evaluating(result_.evals_s);
        rg_nlp_rows(at(x, moved), rows);
        return true;
    }

    bool eval_jac_g(Index, const Number *x, bool moved, Index, Index, Index *rows, Index *columns,
                    Number *values) override {
        if (!values) {
            rg_nlp_jacobian_pattern(nlp_, rows, columns);
            return true;
        }
        const Stopwatch evaluating(result_.evals_s);
        rg_nlp_jacobian(at(x, moved), values);
        return true;
    }

    bool eval_h(Index, const Number *x, bool moved, Number objective_factor, Index,
                const Number *multipliers, bool, Index, Index *rows, Index *columns,
                Number *values) override {
        if (!values) {
            rg_nlp_hessian_pattern(nlp_, rows, columns);
            return true;
        }
        const Stopwatch evaluating(result_.evals_s), in_hessian(result_.hessian_s);
        rg_nlp_hessian(at(x, moved), objective_factor, multipliers, values);
        return true;
    }

    bool intermediate_callback(Ipopt::AlgorithmMode, Index iteration, Number objective,
                               Number infeasibility, Number, Number, Number, Number, Number, Number,
                               Index, const Ipopt::IpoptData *,
                               Ipopt::IpoptCalculatedQuantities *) override {
        result_.iterations = earlier_ + iteration;
        return !run_.progress || !run_.progress(run_.user, run_.stages_before, result_.iterations,
                                                objective, infeasibility);
    }

    void finalize_solution(Ipopt::SolverReturn, Index variables, const Number *x,
                           const Number *lower, const Number *upper, Index rows, const Number *,
                           const Number *multipliers, Number objective, const Ipopt::IpoptData *,
                           Ipopt::IpoptCalculatedQuantities *) override {
        std::copy_n(x, variables, line_.variables);
        std::transform(upper, upper + variables, lower, line_.bound_multipliers, std::minus<>());
        std::copy_n(multipliers, rows, line_.row_multipliers);
        result_.objective = objective;
    }

private:
    rg_nlp *at(const Number *x, bool moved) {
        if (moved) {
            rg_nlp_move_to(nlp_, x);
        }
        return nlp_;
    }

    const rg_run &run_;
    rg_nlp *nlp_;
    rg_line &line_;
    rg_result &result_;
    const int earlier_;
};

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
    const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = new Ipopt::IpoptApplication(false);
    std::istringstream options(run.stage->options);
    if (ipopt->Initialize(options) != Ipopt::Solve_Succeeded) {
        return RG_ERROR_VALUE;
    }
    ipopt->Options()->SetIntegerValue("max_iter", run.max_iterations);
    /* The structured solver checks and refines its own solutions, sooner than IPOPT would. */
    ipopt->Options()->SetBoolValue("fast_step_computation", run.algebra != nullptr);
    const Ipopt::SmartPtr<Ipopt::NLP> problem =
        new Ipopt::TNLPAdapter(new Adapter(run, nlp, line, result), ConstPtr(ipopt->Jnlst()));
    Ipopt::SmartPtr<Ipopt::AlgorithmBuilder> builder = new Builder(run, nlp, line.layout, result);

    const double start = rg_now(), evals_before = result.evals_s;
    const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeNLP(problem, builder);
    result.solver_s += rg_now() - start - (result.evals_s - evals_before);
    result.status = status_of(status);
    return status == Ipopt::Insufficient_Memory ? RG_ERROR_MEMORY : RG_OK;
}

} // namespace

rg_error rg_ipopt_run(const rg_run *run, rg_nlp *nlp, rg_line *line, rg_result *result) {
    /* No exception may cross into C. */
    try {
        return optimise(*run, nlp, *line, *result);
    } catch (const std::bad_alloc &) {
        return RG_ERROR_MEMORY;
    } catch (...) {
        result->status = RG_STATUS_STALLED;
        return RG_OK;
    }
}
