/* Shows the collocation NLP to IPOPT in its own vectors and matrices. Its usual TNLP interface
 * would hold a second Jacobian, and copy it in every iteration. */
#pragma once

#include <IpNLP.hpp>

#include "ipopt/matrices.hpp"
#include "ipopt/vectors.hpp"

namespace {

/* The lower or the upper bounds of a vector, of which IPOPT holds the finite ones. */
struct Side {
    std::vector<Number> all;
    std::vector<Index> finite;

    explicit Side(Index count) : all(count) {}

    void describe(const rg_nlp *nlp, SmartPtr<const VectorSpace> &space,
                  SmartPtr<const MatrixSpace> &expansion) {
        const Index count = all.size();
        finite.reserve(count);
        for (Index i = 0; i < count; i++) {
            if (std::isfinite(all[i])) {
                finite.push_back(i);
            }
        }
        space = new StreamedSpace(finite.size(), nlp);
        expansion = new ExpansionSpace(count, finite, nlp);
    }

    void pick(const Number *whole, Number factor, Number least, Vector &own) const {
        Number *values = values_of(own);
        for (const Index i : finite) {
            *values++ = std::max(factor * whole[i], least);
        }
    }

    void add(const Vector &own, Number factor, Number *whole) const {
        const Number *values = values_of(own);
        for (const Index i : finite) {
            whole[i] += factor * *values++;
        }
    }
};

class Adapter final : public Ipopt::NLP {
public:
    Adapter(const rg_run &run, rg_nlp *nlp, rg_trajectory &iterate, Headroom headroom)
        : run_(run), headroom_(headroom), nlp_(nlp), iterate_(iterate), result_(*run.result),
          earlier_(result_.iterations), variables_(rg_variable_count(nlp->layout)),
          equalities_(rg_equality_count(nlp->layout)),
          inequalities_(rg_inequality_count(nlp->layout)), lower_(variables_), upper_(variables_),
          row_lower_(inequalities_), row_upper_(inequalities_), gradient_(variables_),
          jacobians_(nlp, RG_EQUALITIES), hessians_(nlp, RG_HESSIAN) {
        rg_nlp_variable_bounds(nlp, run.level.cautious, lower_.all.data(), upper_.all.data());
        const Index each = nlp->layout->constraints;
        const Number band = rg_band(run.tolerance, run.level.last_barrier);
        for (Index c = 0; c < each; c++) {
            const Number room = rg_is_equality(nlp->setup, c) ? band : 0;
            for (Index row = c; row < inequalities_; row += each) {
                row_lower_.all[row] = nlp->setup->constraint_lower[c] - room;
                row_upper_.all[row] = nlp->setup->constraint_upper[c] + room;
            }
        }
    }

    bool GetSpaces(SmartPtr<const VectorSpace> &x, SmartPtr<const VectorSpace> &c,
                   SmartPtr<const VectorSpace> &d, SmartPtr<const VectorSpace> &x_l,
                   SmartPtr<const MatrixSpace> &px_l, SmartPtr<const VectorSpace> &x_u,
                   SmartPtr<const MatrixSpace> &px_u, SmartPtr<const VectorSpace> &d_l,
                   SmartPtr<const MatrixSpace> &pd_l, SmartPtr<const VectorSpace> &d_u,
                   SmartPtr<const MatrixSpace> &pd_u, SmartPtr<const MatrixSpace> &jacobian_c,
                   SmartPtr<const MatrixSpace> &jacobian_d,
                   SmartPtr<const Ipopt::SymMatrixSpace> &hessian) override {
        x = new StreamedSpace(variables_, nlp_);
        c = new StreamedSpace(equalities_, nlp_);
        d = new StreamedSpace(inequalities_, nlp_);
        lower_.describe(nlp_, x_l, px_l);
        upper_.describe(nlp_, x_u, px_u);
        row_lower_.describe(nlp_, d_l, pd_l);
        row_upper_.describe(nlp_, d_u, pd_u);
        jacobian_c = new JacobianSpace(equalities_, nlp_, RG_EQUALITIES);
        jacobian_d = new JacobianSpace(inequalities_, nlp_, RG_INEQUALITIES);
        hessian = new HessianSpace(nlp_);
        return true;
    }

    bool GetBoundsInformation(const Matrix &, Vector &x_l, const Matrix &, Vector &x_u,
                              const Matrix &, Vector &d_l, const Matrix &, Vector &d_u) override {
        lower_.pick(lower_.all.data(), 1, -INFINITY, x_l);
        upper_.pick(upper_.all.data(), 1, -INFINITY, x_u);
        row_lower_.pick(row_lower_.all.data(), 1, -INFINITY, d_l);
        row_upper_.pick(row_upper_.all.data(), 1, -INFINITY, d_u);
        return true;
    }

    bool GetStartingPoint(SmartPtr<Vector> x, bool wants_x, SmartPtr<Vector> y_c, bool wants_y_c,
                          SmartPtr<Vector> y_d, bool wants_y_d, SmartPtr<Vector> z_l,
                          bool wants_z_l, SmartPtr<Vector> z_u, bool wants_z_u) override {
        if (wants_x) {
            std::copy_n(iterate_.variables, variables_, values_of(*x));
        }
        if (wants_y_c) {
            std::copy_n(iterate_.row_multipliers, equalities_, values_of(*y_c));
        }
        if (wants_y_d) {
            std::copy_n(iterate_.row_multipliers + equalities_, inequalities_, values_of(*y_d));
        }
        if (wants_z_l) {
            lower_.pick(iterate_.bound_multipliers, -1, 0, *z_l);
        }
        if (wants_z_u) {
            upper_.pick(iterate_.bound_multipliers, 1, 0, *z_u);
        }
        return true;
    }

    bool Eval_f(const Vector &x, Number &objective) override {
        const Stopwatch evaluating{result_.evals_s};
        objective = rg_nlp_objective(at(x));
        return true;
    }

    bool Eval_grad_f(const Vector &x, Vector &gradient) override {
        differentiate(x);
        return copy(gradient_.data(), gradient);
    }

    bool Eval_c(const Vector &x, Vector &rows) override {
        const Stopwatch evaluating{result_.evals_s};
        return copy(rg_nlp_rows(at(x)), rows);
    }

    bool Eval_d(const Vector &x, Vector &rows) override {
        const Stopwatch evaluating{result_.evals_s};
        return copy(rg_nlp_rows(at(x)) + equalities_, rows);
    }

    bool Eval_jac_c(const Vector &x, Matrix &jacobian) override {
        static_cast<Jacobian &>(jacobian).hold(differentiate(x));
        return true;
    }

    bool Eval_jac_d(const Vector &x, Matrix &jacobian) override {
        return Eval_jac_c(x, jacobian);
    }

    bool Eval_h(const Vector &x, Number objective_factor, const Vector &y_c, const Vector &y_d,
                SymMatrix &hessian) override {
        const Stopwatch evaluating{result_.evals_s}, in_hessian{result_.hessian_s};
        const SmartPtr<Table> table = hessians_.take();
        rg_nlp_hessian(at(x), {objective_factor, values_of(y_c), values_of(y_d)}, table->values);
        static_cast<Hessian &>(hessian).hold(table);
        return true;
    }

    bool IntermediateCallBack(Ipopt::AlgorithmMode, Index iteration, Number objective,
                              Number infeasibility, Number, Number, Number, Number, Number, Number,
                              Index, const Ipopt::IpoptData *,
                              Ipopt::IpoptCalculatedQuantities *) override {
        headroom_.require();
        result_.iterations = earlier_ + iteration;
        return !run_.progress || !run_.progress(run_.user, run_.levels_before, result_.iterations,
                                                objective, infeasibility);
    }

    void FinalizeSolution(Ipopt::SolverReturn, const Vector &x, const Vector &z_l,
                          const Vector &z_u, const Vector &, const Vector &, const Vector &y_c,
                          const Vector &y_d, Number objective, const Ipopt::IpoptData *,
                          Ipopt::IpoptCalculatedQuantities *) override {
        std::copy_n(values_of(x), variables_, iterate_.variables);
        std::fill_n(iterate_.bound_multipliers, variables_, 0.0);
        upper_.add(z_u, 1, iterate_.bound_multipliers);
        lower_.add(z_l, -1, iterate_.bound_multipliers);
        std::copy_n(values_of(y_c), equalities_, iterate_.row_multipliers);
        std::copy_n(values_of(y_d), inequalities_, iterate_.row_multipliers + equalities_);
        iterate_.objective = objective;
    }

private:
    rg_nlp *at(const Vector &x) {
        if (x.GetTag() != position_) {
            position_ = x.GetTag();
            rg_nlp_move_to(nlp_, values_of(x));
        }
        return nlp_;
    }

    bool copy(const Number *values, Vector &to) const {
        rg_stream_run(nlp_, stream_of(RG_COMBINE, to.Dim(), values_of(to), values));
        return true;
    }

    const SmartPtr<Table> &differentiate(const Vector &x) {
        const Stopwatch evaluating{result_.evals_s};
        if (x.GetTag() != differentiated_) {
            jacobian_ = nullptr;
            jacobian_ = jacobians_.take();
            rg_nlp_jacobian(at(x), jacobian_->values, gradient_.data());
            differentiated_ = x.GetTag();
        }
        return jacobian_;
    }

    const rg_run &run_;
    const Headroom headroom_;
    rg_nlp *nlp_;
    rg_trajectory &iterate_;
    rg_result &result_;
    const int earlier_;
    const Index variables_, equalities_, inequalities_;
    Side lower_, upper_, row_lower_, row_upper_;
    std::vector<Number> gradient_;
    Tables jacobians_, hessians_;
    SmartPtr<Table> jacobian_;
    Ipopt::TaggedObject::Tag position_ = 0, differentiated_ = 0;
};

} // namespace
