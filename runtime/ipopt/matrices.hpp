/* The NLP's derivatives as IPOPT's matrices, in the tables that the kernels wrote. */
#pragma once

#include <IpSymMatrix.hpp>

#include "ipopt/common.hpp"

namespace {

struct Table final : Ipopt::ReferencedObject {
    Number *values;
};

/* IPOPT keeps a matrix or two of earlier iterates. A table that none holds is used again. */
class Tables {
public:
    Tables(rg_nlp *nlp, rg_part part) : nlp_(nlp), part_(part) {}

    SmartPtr<Table> take() {
        for (const SmartPtr<Table> &table : all_) {
            if (table->ReferenceCount() == 1) {
                return table;
            }
        }
        const SmartPtr<Table> made = new Table;
        if (!(made->values = rg_nlp_new_table(nlp_, part_))) {
            throw std::bad_alloc();
        }
        return all_.emplace_back(made);
    }

private:
    rg_nlp *nlp_;
    const rg_part part_;
    std::vector<SmartPtr<Table>> all_;
};

/* It has no table until it is evaluated. */
template <class Base> class Derivatives final : public Base {
public:
    template <class Space>
    Derivatives(const Space *space, const rg_nlp *nlp, rg_part part)
        : Base(space), nlp_(nlp), part_(part) {}

    void hold(const SmartPtr<Table> &table) {
        table_ = table;
        this->ObjectChanged();
    }

    const Number *values() const {
        return IsValid(table_) ? table_->values : nullptr;
    }

private:
    void multiply(bool transposed, Number a, const Vector &x, Number c, Vector &y) const {
        if (!x.Dim() || !y.Dim()) {
            return c != 0 ? y.Scal(c) : y.Set(0);
        }
        const rg_product product = {part_, transposed, values(), values_of(x), a, c, values_of(y)};
        rg_nlp_multiply(nlp_, &product);
    }

    void MultVectorImpl(Number a, const Vector &x, Number c, Vector &y) const override {
        multiply(false, a, x, c, y);
    }

    void TransMultVectorImpl(Number a, const Vector &x, Number c, Vector &y) const override {
        multiply(true, a, x, c, y);
    }

    /* Only IPOPT's scaling and printing call these, and both are off. */
    void ComputeRowAMaxImpl(Vector &, bool) const override {
        throw std::exception();
    }

    void ComputeColAMaxImpl(Vector &, bool) const override {
        throw std::exception();
    }

    void PrintImpl(const Ipopt::Journalist &, Ipopt::EJournalLevel, Ipopt::EJournalCategory,
                   const std::string &, Index, const std::string &) const override {}

    const rg_nlp *nlp_;
    const rg_part part_;
    SmartPtr<Table> table_;
};

using Jacobian = Derivatives<Matrix>;
using Hessian = Derivatives<SymMatrix>;

struct JacobianSpace final : MatrixSpace {
    const rg_nlp *const nlp;
    const rg_part part;

    JacobianSpace(Index rows, const rg_nlp *nlp, rg_part part)
        : MatrixSpace(rows, rg_variable_count(nlp->layout)), nlp(nlp), part(part) {}

    Matrix *MakeNew() const override {
        return new Jacobian(this, nlp, part);
    }
};

struct HessianSpace final : Ipopt::SymMatrixSpace {
    const rg_nlp *const nlp;

    explicit HessianSpace(const rg_nlp *nlp)
        : SymMatrixSpace(rg_variable_count(nlp->layout)), nlp(nlp) {}

    SymMatrix *MakeNewSymMatrix() const override {
        return new Hessian(this, nlp, RG_HESSIAN);
    }
};

} // namespace
