/* Plugs the structured linear solver into IPOPT, with MUMPS to fall back on. */
#pragma once

#include <IpAlgBuilder.hpp>
#include <IpGenTMatrix.hpp>
#include <IpSymTMatrix.hpp>

#include <cerrno>
#include <cstring>

#include "ipopt/matrices.hpp"

namespace {

/* NULL for zeros. */
const Number *optional_values(const Vector *vector) {
    return vector && vector->Dim() ? values_of(*vector) : nullptr;
}

/* Equal for two systems only if they are the same: IPOPT gives each change a new tag. */
struct Identity {
    Number tags[7], factor, shifts[RG_KINDS];

    static Number of(const Ipopt::TaggedObject *object) {
        return object ? object->GetTag() : 0;
    }
};

/* One of the NLP's matrices as MUMPS takes it. Few solves need that, so it is made on demand. */
class Triplets {
public:
    const Matrix *of(const rg_nlp *nlp, rg_part part, const Matrix &own, const Number *table) {
        if (IsNull(matrix_)) {
            describe(nlp, part, own);
        }
        if (own.GetTag() != copied_) {
            Number *values = part == RG_HESSIAN
                                 ? static_cast<Ipopt::SymTMatrix &>(*matrix_).Values()
                                 : static_cast<Ipopt::GenTMatrix &>(*matrix_).Values();
            std::fill_n(values, table ? 0 : rg_triplet_count(nlp, part), 0.0);
            if (table) {
                rg_triplet_values(nlp, part, table, values);
            }
            copied_ = own.GetTag();
        }
        return GetRawPtr(matrix_);
    }

private:
    void describe(const rg_nlp *nlp, rg_part part, const Matrix &own) {
        const Index count = rg_triplet_count(nlp, part);
        std::vector<Index> places(2 * count);
        Index *rows = places.data(), *columns = rows + count;
        rg_triplet_places(nlp, part, rows, columns);
        for (Index &place : places) {
            place++; /* IPOPT counts from 1. */
        }
        SmartPtr<const MatrixSpace> space;
        if (part == RG_HESSIAN) {
            space = new Ipopt::SymTMatrixSpace(own.NRows(), count, rows, columns);
        } else {
            space = new Ipopt::GenTMatrixSpace(own.NRows(), own.NCols(), count, rows, columns);
        }
        matrix_ = space->MakeNew();
    }

    SmartPtr<Matrix> matrix_;
    Ipopt::TaggedObject::Tag copied_ = 0;
};

class LinearSolver final : public Ipopt::AugSystemSolver {
public:
    LinearSolver(const rg_run &run, rg_nlp *nlp, SmartPtr<AugSystemSolver> mumps, Headroom headroom)
        : nlp_(nlp), structured_(run.structured), mumps_(mumps), headroom_(headroom),
          result_(*run.result) {}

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
        /* As IPOPT scales no variable or row, these are the adapter's own, in restoration too. */
        const Number *hessian = W ? static_cast<const Hessian *>(W)->values() : nullptr;
        const Number *jacobian = static_cast<const Jacobian *>(J_c)->values();
        const auto tag = Identity::of;
        const Identity system = {
            {tag(W), tag(J_c), tag(J_d), tag(D_x), tag(D_s), tag(D_c), tag(D_d)},
            W_factor,
            {delta_x, delta_s, -delta_c, -delta_d}};
        const Number *right[] = {optional_values(&rhs_x), optional_values(&rhs_s),
                                 optional_values(&rhs_c), optional_values(&rhs_d)};
        const bool is_new = structured_ && std::memcmp(&factored_, &system, sizeof system) != 0;
        if (is_new) {
            const rg_matrix matrix = {W_factor != 0 ? hessian : nullptr,
                                      jacobian,
                                      W_factor,
                                      {optional_values(D_x), optional_values(D_s),
                                       optional_values(D_c), optional_values(D_d)},
                                      {delta_x, delta_s, -delta_c, -delta_d},
                                      check_inertia && (delta_x > 0 || factored_.shifts[RG_X] > 0)};
            factored_ = system;
            use_solver(!D_c && delta_c == 0);
            negatives_ = rg_kkt_factor(kkt_, &matrix, right);
            result_.takeovers += negatives_ < 0;
        }
        if (negatives_ >= 0 && check_inertia && negatives_ != wanted_negatives) {
            /* With too many it may be unfinished, and so must match no later system. */
            factored_.factor = negatives_ > wanted_negatives ? NAN : W_factor;
            return Ipopt::SYMSOLVER_WRONG_INERTIA;
        }
        if (negatives_ >= 0) {
            Number *solution[] = {values_of(sol_x), values_of(sol_s), values_of(sol_c),
                                  values_of(sol_d)};
            if (is_new ? rg_kkt_finish(kkt_, solution) : rg_kkt_solve(kkt_, right, solution)) {
                return Ipopt::SYMSOLVER_SUCCESS;
            }
        }
        fall_back();
        if (W) {
            W = static_cast<const SymMatrix *>(triplets_[0].of(nlp_, RG_HESSIAN, *W, hessian));
        }
        J_c = triplets_[1].of(nlp_, RG_EQUALITIES, *J_c, jacobian);
        J_d = triplets_[2].of(nlp_, RG_INEQUALITIES, *J_d, jacobian);
        headroom_.require();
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
    /* Each is made when it is first needed. Few solves shift the equalities. */
    void use_solver(bool condenses) {
        kkt_ = &solvers_[condenses];
        if (!kkt_->nlp) {
            if (!rg_kkt_init(kkt_, nlp_, condenses)) {
                throw std::bad_alloc();
            }
            headroom_.require();
        }
    }

    /* Leaves the present matrix to MUMPS. False if it is there already. */
    bool fall_back() {
        const bool ours = negatives_ >= 0;
        result_.takeovers += ours;
        negatives_ = -1;
        return ours;
    }

    rg_nlp *nlp_;
    const bool structured_;
    rg_kkt solvers_[2] = {}, *kkt_ = nullptr;
    Triplets triplets_[RG_PARTS];
    const SmartPtr<AugSystemSolver> mumps_;
    const Headroom headroom_;
    rg_result &result_;
    Identity factored_ = {};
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
