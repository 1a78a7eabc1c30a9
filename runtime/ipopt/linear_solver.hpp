/* Plugs the structured linear solver into IPOPT, with MUMPS to fall back on. */
#pragma once

#include <IpAlgBuilder.hpp>
#include <IpTripletHelper.hpp>

#include <array>
#include <cerrno>
#include <optional>
#include <tuple>

#include "ipopt/common.hpp"

namespace {

/* IPOPT's augmented system has the variables x, the inequalities' slacks s, and the multipliers of
 * the equalities c and the inequalities d. Each has a shift, and may have a diagonal. */
enum Unknowns {
    X,
    S,
    C,
    D
};

using Right = std::array<const Vector *, 4>;

struct System {
    const SymMatrix *hessian;
    Number hessian_factor;
    const Matrix *equalities, *inequalities;
    std::array<const Vector *, 4> diagonals;
    std::array<Number, 4> shifts;

    /* Equal for two systems only if they are the same: IPOPT gives each change a new tag. */
    auto identity() const {
        const auto tag = [](const Ipopt::TaggedObject *of) { return of ? of->GetTag() : 0; };
        const auto &[x, s, c, d] = diagonals;
        return std::tuple(tag(hessian), tag(equalities), tag(inequalities), tag(x), tag(s), tag(c),
                          tag(d), hessian_factor, shifts);
    }
};

/* Eliminates the slacks, and hands the rest to rg_kkt. */
class Structured {
    using Triplets = Ipopt::TripletHelper;

public:
    explicit Structured(rg_nlp *nlp)
        : variables_(rg_variable_count(nlp->layout)), equalities_(rg_equality_count(nlp->layout)),
          slacks_(rg_inequality_count(nlp->layout)), first_d_(variables_ + equalities_),
          diagonal_(first_d_ + slacks_), right_(diagonal_.size()), solution_(diagonal_.size()),
          slack_diagonal_(slacks_), slack_(slacks_) {
        if (!rg_kkt_init(&kkt_, nlp, nlp->setup->kernels->algebra)) {
            throw std::bad_alloc();
        }
    }

    /* The number of negative eigenvalues, or -1 if this solver cannot take the system. */
    Index factor(const System &system, const Right &right) {
        read_diagonal(system, X, variables_, diagonal_.data());
        read_diagonal(system, S, slacks_, slack_diagonal_.data());
        read_diagonal(system, C, equalities_, diagonal_.data() + variables_);
        read_diagonal(system, D, slacks_, diagonal_.data() + first_d_);
        for (Index i = 0; i < slacks_; i++) {
            if (!(slack_diagonal_[i] > 0)) {
                return -1;
            }
            diagonal_[first_d_ + i] -= 1 / slack_diagonal_[i];
        }
        /* As IPOPT scales no variable or row, these are the adapter's own, in restoration too. */
        const bool curved = system.hessian && system.hessian_factor != 0;
        const rg_matrix matrix = {
            {curved ? dynamic_cast<const Ipopt::SymTMatrix &>(*system.hessian).Values() : nullptr,
             dynamic_cast<const Ipopt::GenTMatrix &>(*system.equalities).Values(),
             dynamic_cast<const Ipopt::GenTMatrix &>(*system.inequalities).Values()},
            system.hessian_factor,
            diagonal_.data(),
        };
        read_right(right);
        return rg_kkt_factor(&kkt_, &matrix, right_.data());
    }

    /* `begun` says that `factor` has just been given this right-hand side. */
    bool solve(const Right &right, bool begun, const std::array<Vector *, 4> &solution) {
        if (!begun) {
            read_right(right);
        }
        if (!(begun ? rg_kkt_finish(&kkt_, solution_.data())
                    : rg_kkt_solve(&kkt_, right_.data(), solution_.data()))) {
            return false;
        }
        for (Index i = 0; i < slacks_; i++) {
            slack_[i] = (slack_[i] + solution_[first_d_ + i]) / slack_diagonal_[i];
        }
        Triplets::PutValuesInVector(variables_, solution_.data(), *solution[X]);
        Triplets::PutValuesInVector(slacks_, slack_.data(), *solution[S]);
        Triplets::PutValuesInVector(equalities_, solution_.data() + variables_, *solution[C]);
        Triplets::PutValuesInVector(slacks_, solution_.data() + first_d_, *solution[D]);
        return true;
    }

private:
    void read_right(const Right &right) {
        Triplets::FillValuesFromVector(variables_, *right[X], right_.data());
        Triplets::FillValuesFromVector(slacks_, *right[S], slack_.data());
        Triplets::FillValuesFromVector(equalities_, *right[C], right_.data() + variables_);
        Triplets::FillValuesFromVector(slacks_, *right[D], right_.data() + first_d_);
        for (Index i = 0; i < slacks_; i++) {
            right_[first_d_ + i] += slack_[i] / slack_diagonal_[i];
        }
    }

    static void read_diagonal(const System &system, Unknowns which, Index count, Number *values) {
        if (system.diagonals[which]) {
            Triplets::FillValuesFromVector(count, *system.diagonals[which], values);
        } else {
            std::fill_n(values, count, 0.0);
        }
        const Number shift = system.shifts[which];
        for (Index i = 0; shift != 0 && i < count; i++) {
            values[i] += shift;
        }
    }

    rg_kkt kkt_;
    const Index variables_, equalities_, slacks_, first_d_;
    std::vector<Number> diagonal_, right_, solution_, slack_diagonal_, slack_;
};

class LinearSolver final : public Ipopt::AugSystemSolver {
public:
    LinearSolver(const rg_run &run, rg_nlp *nlp, SmartPtr<AugSystemSolver> mumps, Headroom headroom)
        : mumps_(mumps), headroom_(headroom), result_(*run.result) {
        if (run.structured) {
            structured_.emplace(nlp);
            headroom_.require();
        }
    }

    bool InitializeImpl(const Ipopt::OptionsList &options, const std::string &prefix) override {
        return mumps_->Initialize(Jnlst(), IpNLP(), IpData(), IpCq(), options, prefix);
    }

    Ipopt::ESymSolverStatus
    Solve(const SymMatrix *W, Number W_factor, const Vector *D_x, Number delta_x, const Vector *D_s,
          Number delta_s, const Matrix *J_c, const Vector *D_c, Number delta_c, const Matrix *J_d,
          const Vector *D_d, Number delta_d, const Vector &rhs_x, const Vector &rhs_s,
          const Vector &rhs_c, const Vector &rhs_d, Vector &sol_x, Vector &sol_s, Vector &sol_c,
          Vector &sol_d, bool check_inertia, Index wanted_negatives) override {
        const Stopwatch solving{result_.linear_s};
        const System system = {
            W, W_factor, J_c, J_d, {D_x, D_s, D_c, D_d}, {delta_x, delta_s, -delta_c, -delta_d}};
        const Right right = {&rhs_x, &rhs_s, &rhs_c, &rhs_d};
        const bool is_new = structured_ && factored_ != system.identity();
        if (is_new) {
            factored_ = system.identity();
            negatives_ = structured_->factor(system, right);
            result_.takeovers += negatives_ < 0;
        }
        if (negatives_ >= 0 && check_inertia && negatives_ != wanted_negatives) {
            return Ipopt::SYMSOLVER_WRONG_INERTIA;
        }
        if (negatives_ >= 0 &&
            structured_->solve(right, is_new, {&sol_x, &sol_s, &sol_c, &sol_d})) {
            return Ipopt::SYMSOLVER_SUCCESS;
        }
        fall_back();
        errno = 0;
        const auto status = mumps_->Solve(
            W, W_factor, D_x, delta_x, D_s, delta_s, J_c, D_c, delta_c, J_d, D_d, delta_d, rhs_x,
            rhs_s, rhs_c, rhs_d, sol_x, sol_s, sol_c, sol_d, check_inertia, wanted_negatives);
        /* IPOPT would take MUMPS's lack of memory for a bad step, and try another. */
        if (status == Ipopt::SYMSOLVER_FATAL_ERROR && errno == ENOMEM) {
            throw std::bad_alloc();
        }
        headroom_.require();
        return status;
    }

    Index NumberOfNegEVals() const override {
        return negatives_ >= 0 ? negatives_ : mumps_->NumberOfNegEVals();
    }

    bool ProvidesInertia() const override {
        return true;
    }

    bool IncreaseQuality() override {
        return fall_back() || mumps_->IncreaseQuality();
    }

private:
    /* Leaves the present matrix to MUMPS. False if it is there already. */
    bool fall_back() {
        const bool ours = negatives_ >= 0;
        result_.takeovers += ours;
        negatives_ = -1;
        return ours;
    }

    std::optional<Structured> structured_;
    const SmartPtr<AugSystemSolver> mumps_;
    const Headroom headroom_;
    rg_result &result_;
    decltype(System().identity()) factored_;
    Index negatives_ = -1; /* Negative while MUMPS has the matrix. */
};

class Builder final : public Ipopt::AlgorithmBuilder {
public:
    Builder(const rg_run &run, rg_nlp *nlp, Headroom headroom)
        : run_(run), nlp_(nlp), headroom_(headroom) {}

    SmartPtr<Ipopt::AugSystemSolver> AugSystemSolverFactory(const Ipopt::Journalist &journalist,
                                                            const Ipopt::OptionsList &options,
                                                            const std::string &prefix) override {
        const Stopwatch analysing{run_.result->linear_s};
        const auto mumps = AlgorithmBuilder::AugSystemSolverFactory(journalist, options, prefix);
        return new LinearSolver(run_, nlp_, mumps, headroom_);
    }

private:
    const rg_run &run_;
    rg_nlp *nlp_;
    const Headroom headroom_;
};

} // namespace
