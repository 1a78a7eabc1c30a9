/* Plugs the structured linear solver into IPOPT, with MUMPS behind it. */
#ifndef RG_LINEAR_SOLVER_HPP
#define RG_LINEAR_SOLVER_HPP

#include <IpAlgBuilder.hpp>
#include <IpGenTMatrix.hpp>
#include <IpSymTMatrix.hpp>
#include <IpTripletHelper.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

extern "C" {
#include "ipopt/run.h"
#include "linear/kkt.h"
}

#include "ipopt/stopwatch.hpp"

namespace {

using Ipopt::ESymSolverStatus;
using Ipopt::Index;
using Ipopt::Matrix;
using Ipopt::Number;
using Ipopt::SmartPtr;
using Ipopt::SymMatrix;
using Ipopt::Vector;

/* IPOPT's augmented system has the variables x, the limits' slacks s, and the multipliers of the
 * equalities c and the limits d. Each has a diagonal, which may be absent, and a regularisation. */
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
    const Matrix *equalities, *limits;
    std::array<const Vector *, 4> diagonals;
    std::array<Number, 4> deltas;
};

/* Equal for two systems only if they are the same: IPOPT gives each change a new tag. */
struct Identity {
    std::array<Ipopt::TaggedObject::Tag, 7> tags{};
    std::array<Number, 5> numbers{};

    static Identity of(const System &system) {
        const auto tag = [](const Ipopt::TaggedObject *object) {
            return object ? object->GetTag() : 0;
        };
        const auto &[x, s, c, d] = system.diagonals;
        const auto &deltas = system.deltas;
        return {{tag(system.hessian), tag(system.equalities), tag(system.limits), tag(x), tag(s),
                 tag(c), tag(d)},
                {system.hessian_factor, deltas[X], deltas[S], deltas[C], deltas[D]}};
    }

    bool operator==(const Identity &other) const {
        return tags == other.tags && numbers == other.numbers;
    }
};

/* Eliminates the slacks, and hands the rest to rg_kkt. */
class Structured {
public:
    Structured(const rg_run &run, const rg_nlp *nlp, const rg_layout &layout)
        : kkt_(rg_kkt_create(nlp, &layout, run.fixed_states, run.algebra, run.workers),
               rg_kkt_destroy),
          variables_(rg_variable_count(&layout)), equalities_(rg_equality_count(&layout)),
          limits_(rg_limit_count(&layout)),
          hessian_count_(rg_nlp_entry_count(nlp, RG_HESSIAN, layout.intervals)),
          diagonal_(variables_ + equalities_ + limits_), right_(diagonal_.size()),
          solution_(diagonal_.size()), slack_diagonal_(limits_), slack_(limits_) {
        if (!kkt_) {
            throw std::bad_alloc();
        }
    }

    /* The number of negative eigenvalues, or -1 if this solver cannot take the system. */
    Index factor(const System &system, const Right &right) {
        const auto *hessian = dynamic_cast<const Ipopt::SymTMatrix *>(system.hessian);
        const auto *equalities = dynamic_cast<const Ipopt::GenTMatrix *>(system.equalities);
        const auto *limits = dynamic_cast<const Ipopt::GenTMatrix *>(system.limits);
        const bool curved = system.hessian && system.hessian_factor != 0;
        if (!equalities || !limits || equalities->NCols() != variables_ ||
            equalities->NRows() != equalities_ || limits->NRows() != limits_ ||
            (curved && (!hessian || hessian->Nonzeros() != hessian_count_))) {
            return -1;
        }

        Number *rows = diagonal_.data() + variables_, *limit_rows = rows + equalities_;
        read_diagonal(system, X, variables_, diagonal_.data());
        read_diagonal(system, S, limits_, slack_diagonal_.data());
        read_diagonal(system, C, equalities_, rows);
        read_diagonal(system, D, limits_, limit_rows);
        for (Index i = 0; i < limits_; i++) {
            if (!(slack_diagonal_[i] > 0)) {
                return -1;
            }
            limit_rows[i] -= 1 / slack_diagonal_[i];
        }
        const rg_matrix matrix = {
            {curved ? hessian->Values() : nullptr, equalities->Values(), limits->Values()},
            system.hessian_factor,
            diagonal_.data(),
        };
        read_right(right);
        return rg_kkt_factor(kkt_.get(), &matrix, right_.data());
    }

    /* `begun` says that `factor` has just been given this right-hand side. */
    bool solve(const Right &right, bool begun, const std::array<Vector *, 4> &solution) {
        using Ipopt::TripletHelper;
        const Index first_limit = variables_ + equalities_;
        if (!begun) {
            read_right(right);
        }
        if (!(begun ? rg_kkt_finish(kkt_.get(), solution_.data())
                    : rg_kkt_solve(kkt_.get(), right_.data(), solution_.data()))) {
            return false;
        }
        for (Index i = 0; i < limits_; i++) {
            slack_[i] = (slack_[i] + solution_[first_limit + i]) / slack_diagonal_[i];
        }
        TripletHelper::PutValuesInVector(variables_, solution_.data(), *solution[X]);
        TripletHelper::PutValuesInVector(limits_, slack_.data(), *solution[S]);
        TripletHelper::PutValuesInVector(equalities_, solution_.data() + variables_, *solution[C]);
        TripletHelper::PutValuesInVector(limits_, solution_.data() + first_limit, *solution[D]);
        return true;
    }

private:
    void read_right(const Right &right) {
        using Ipopt::TripletHelper;
        const Index first_limit = variables_ + equalities_;
        TripletHelper::FillValuesFromVector(variables_, *right[X], right_.data());
        TripletHelper::FillValuesFromVector(limits_, *right[S], slack_.data());
        TripletHelper::FillValuesFromVector(equalities_, *right[C], right_.data() + variables_);
        TripletHelper::FillValuesFromVector(limits_, *right[D], right_.data() + first_limit);
        for (Index i = 0; i < limits_; i++) {
            right_[first_limit + i] += slack_[i] / slack_diagonal_[i];
        }
    }

    static void read_diagonal(const System &system, Unknowns which, Index count, Number *values) {
        if (system.diagonals[which]) {
            Ipopt::TripletHelper::FillValuesFromVector(count, *system.diagonals[which], values);
        } else {
            std::fill_n(values, count, 0.0);
        }
        const Number shift =
            which == X || which == S ? system.deltas[which] : -system.deltas[which];
        for (Index i = 0; shift != 0 && i < count; i++) {
            values[i] += shift;
        }
    }

    std::unique_ptr<rg_kkt, decltype(&rg_kkt_destroy)> kkt_;
    const Index variables_, equalities_, limits_, hessian_count_;
    std::vector<Number> diagonal_, right_, solution_, slack_diagonal_, slack_;
};

class LinearSolver final : public Ipopt::AugSystemSolver {
public:
    /* Without `structured`, every system goes to MUMPS. */
    LinearSolver(std::unique_ptr<Structured> structured, SmartPtr<AugSystemSolver> mumps,
                 rg_result &result)
        : structured_(std::move(structured)), mumps_(mumps), result_(result) {}

    bool InitializeImpl(const Ipopt::OptionsList &options, const std::string &prefix) override {
        return mumps_->Initialize(Jnlst(), IpNLP(), IpData(), IpCq(), options, prefix);
    }

    ESymSolverStatus Solve(const SymMatrix *W, Number W_factor, const Vector *D_x, Number delta_x,
                           const Vector *D_s, Number delta_s, const Matrix *J_c, const Vector *D_c,
                           Number delta_c, const Matrix *J_d, const Vector *D_d, Number delta_d,
                           const Vector &rhs_x, const Vector &rhs_s, const Vector &rhs_c,
                           const Vector &rhs_d, Vector &sol_x, Vector &sol_s, Vector &sol_c,
                           Vector &sol_d, bool check_inertia, Index wanted_negatives) override {
        const Stopwatch solving(result_.linear_s);
        const System system = {
            W, W_factor, J_c, J_d, {D_x, D_s, D_c, D_d}, {delta_x, delta_s, delta_c, delta_d}};
        const Right right = {&rhs_x, &rhs_s, &rhs_c, &rhs_d};
        const bool is_new = structured_ && !(factored_ == Identity::of(system));
        if (is_new) {
            factored_ = Identity::of(system);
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
        hand_over();
        return mumps_->Solve(W, W_factor, D_x, delta_x, D_s, delta_s, J_c, D_c, delta_c, J_d, D_d,
                             delta_d, rhs_x, rhs_s, rhs_c, rhs_d, sol_x, sol_s, sol_c, sol_d,
                             check_inertia, wanted_negatives);
    }

    Index NumberOfNegEVals() const override {
        return negatives_ >= 0 ? negatives_ : mumps_->NumberOfNegEVals();
    }

    bool ProvidesInertia() const override {
        return true;
    }

    bool IncreaseQuality() override {
        return hand_over() || mumps_->IncreaseQuality();
    }

private:
    /* Leaves the present matrix to MUMPS. False if it is there already. */
    bool hand_over() {
        const bool ours = negatives_ >= 0;
        result_.takeovers += ours;
        negatives_ = -1;
        return ours;
    }

    const std::unique_ptr<Structured> structured_;
    const SmartPtr<AugSystemSolver> mumps_;
    rg_result &result_;
    Identity factored_;
    Index negatives_ = -1; /* Negative while MUMPS has the matrix. */
};

class Builder final : public Ipopt::AlgorithmBuilder {
public:
    Builder(const rg_run &run, const rg_nlp *nlp, const rg_layout &layout, rg_result &result)
        : run_(run), nlp_(nlp), layout_(layout), result_(result) {}

    SmartPtr<Ipopt::AugSystemSolver> AugSystemSolverFactory(const Ipopt::Journalist &journalist,
                                                            const Ipopt::OptionsList &options,
                                                            const std::string &prefix) override {
        const Stopwatch analysing(result_.linear_s);
        auto structured =
            run_.algebra ? std::make_unique<Structured>(run_, nlp_, layout_) : nullptr;
        return new LinearSolver(
            std::move(structured),
            AlgorithmBuilder::AugSystemSolverFactory(journalist, options, prefix), result_);
    }

private:
    const rg_run &run_;
    const rg_nlp *nlp_;
    const rg_layout &layout_;
    rg_result &result_;
};

} // namespace

#endif
