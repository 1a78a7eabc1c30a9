/* IPOPT's vectors, and the matrices that pick their bounded entries, on our lanes and threads. */
#pragma once

#include <IpExpansionMatrix.hpp>

#include "ipopt/common.hpp"

namespace {

/* NULL for a vector that holds one number for all its entries, which is left to IPOPT's code. */
const Number *entries(const Vector &vector) {
    const auto &dense = static_cast<const Ipopt::DenseVector &>(vector);
    return !dense.Dim() || dense.IsHomogeneous() ? nullptr : dense.Values();
}

rg_stream stream_of(rg_operation operation, Index count, Number *out, const Number *x,
                    const Number *y = nullptr, Number a = 1, Number b = 0, Number c = 0) {
    return {operation, count, out, x, y, nullptr, nullptr, nullptr, a, b, c, 0, nullptr};
}

class StreamedVector final : public Ipopt::DenseVector {
public:
    StreamedVector(const Ipopt::DenseVectorSpace *space, const rg_nlp *nlp)
        : DenseVector(space), nlp_(nlp) {}

private:
    void combine(Number a, const Number *x, Number b, const Number *y, Number c) {
        rg_stream_run(nlp_, stream_of(RG_COMBINE, Dim(), Values(), x, y, a, b, c));
    }

    void change(rg_operation operation, const Number *x, Number a = 0) {
        rg_stream_run(nlp_, stream_of(operation, Dim(), Values(), x, nullptr, a));
    }

    Number total(rg_operation operation, const Number *x, const Number *y, Number a = 1) const {
        return rg_stream_run(nlp_, stream_of(operation, Dim(), nullptr, x, y, a));
    }

    void CopyImpl(const Vector &x) override {
        entries(x) ? combine(1, entries(x), 0, nullptr, 0) : DenseVector::CopyImpl(x);
    }

    void ScalImpl(Number c) override {
        entries(*this) && c != 0 ? combine(c, Values(), 0, nullptr, 0) : DenseVector::ScalImpl(c);
    }

    void AxpyImpl(Number a, const Vector &x) override {
        entries(x) ? combine(a, entries(x), 0, nullptr, 1) : DenseVector::AxpyImpl(a, x);
    }

    void AddTwoVectorsImpl(Number a, const Vector &x, Number b, const Vector &y,
                           Number c) override {
        if (a != 0 && entries(x) && (b == 0 || entries(y))) {
            return combine(a, entries(x), b, b != 0 ? entries(y) : nullptr, c);
        }
        DenseVector::AddTwoVectorsImpl(a, x, b, y, c);
    }

    void AddScalarImpl(Number a) override {
        entries(*this) ? change(RG_ADD, nullptr, a) : DenseVector::AddScalarImpl(a);
    }

    void ElementWiseMultiplyImpl(const Vector &x) override {
        entries(x) ? change(RG_MULTIPLY, entries(x)) : DenseVector::ElementWiseMultiplyImpl(x);
    }

    void ElementWiseDivideImpl(const Vector &x) override {
        entries(x) ? change(RG_DIVIDE, entries(x)) : DenseVector::ElementWiseDivideImpl(x);
    }

    Number DotImpl(const Vector &x) const override {
        const Number *own = entries(*this);
        return own && entries(x) ? total(RG_DOT, own, entries(x)) : DenseVector::DotImpl(x);
    }

    /* Squares can leave the range of doubles where no entry does, and so can products. */
    Number Nrm2Impl() const override {
        const Number *own = entries(*this), squares = own ? total(RG_DOT, own, own) : 0;
        return squares > 1e-280 && squares < 1e300 ? std::sqrt(squares) : DenseVector::Nrm2Impl();
    }

    Number SumLogsImpl() const override {
        const Number *own = entries(*this), sum = own ? total(RG_LOG_SUM, own, nullptr) : NAN;
        return std::isfinite(sum) ? sum : DenseVector::SumLogsImpl();
    }

    Number AsumImpl() const override {
        const Number *own = entries(*this);
        return own ? total(RG_SIZE_SUM, own, nullptr) : DenseVector::AsumImpl();
    }

    Number AmaxImpl() const override {
        const Number *own = entries(*this);
        return own ? total(RG_MOST_SIZE, own, nullptr) : DenseVector::AmaxImpl();
    }

    Number MaxImpl() const override {
        const Number *own = entries(*this);
        return own ? total(RG_MOST, own, nullptr) : DenseVector::MaxImpl();
    }

    Number MinImpl() const override {
        const Number *own = entries(*this);
        return own ? -total(RG_MOST, own, nullptr, -1) : DenseVector::MinImpl();
    }

    Number FracToBoundImpl(const Vector &delta, Number tau) const override {
        const Number *own = entries(*this), *steps = entries(delta);
        const Number most = own && steps ? total(RG_MOST_RATIO, steps, own, -1) : NAN;
        return std::isnan(most) ? DenseVector::FracToBoundImpl(delta, tau)
                                : tau / std::max(most, tau);
    }

    const rg_nlp *nlp_;
};

struct StreamedSpace final : Ipopt::DenseVectorSpace {
    const rg_nlp *const nlp;

    StreamedSpace(Index count, const rg_nlp *nlp) : DenseVectorSpace(count), nlp(nlp) {}

    Vector *MakeNew() const override {
        return new StreamedVector(this, nlp);
    }
};

/* M has a column for each bounded entry. */
class Expansion final : public Ipopt::ExpansionMatrix {
public:
    Expansion(const Ipopt::ExpansionMatrixSpace *space, const rg_nlp *nlp)
        : ExpansionMatrix(space), nlp_(nlp) {}

private:
    void run(rg_stream stream) const {
        stream.places = ExpandedPosIndices();
        rg_stream_run(nlp_, stream);
    }

    /* Y = a M X + c Y */
    void MultVectorImpl(Number a, const Vector &X, Number c, Vector &Y) const override {
        if (!entries(X)) {
            return ExpansionMatrix::MultVectorImpl(a, X, c, Y);
        }
        if (c != 1) {
            c != 0 ? Y.Scal(c) : Y.Set(0);
        }
        run(stream_of(RG_PLACE, NCols(), values_of(Y), entries(X), nullptr, a));
    }

    /* Y = a M' X + c Y */
    void TransMultVectorImpl(Number a, const Vector &X, Number c, Vector &Y) const override {
        if (!entries(X) || !NCols()) {
            return ExpansionMatrix::TransMultVectorImpl(a, X, c, Y);
        }
        run(stream_of(RG_PICK, NCols(), values_of(Y), entries(X), nullptr, a, 0, c));
    }

    /* X += a M Z / S */
    void AddMSinvZImpl(Number a, const Vector &S, const Vector &Z, Vector &X) const override {
        if (!entries(S)) {
            return ExpansionMatrix::AddMSinvZImpl(a, S, Z, X);
        }
        const bool each = entries(Z);
        const Number factor = each ? a : a * static_cast<const Ipopt::DenseVector &>(Z).Scalar();
        run(stream_of(RG_PLACE, NCols(), values_of(X), entries(Z), entries(S), factor));
    }

    /* X = (R + a Z M' D) / S */
    void SinvBlrmZMTdBrImpl(Number a, const Vector &S, const Vector &R, const Vector &Z,
                            const Vector &D, Vector &X) const override {
        if (!entries(S) || !entries(R) || !entries(Z) || !entries(D)) {
            return ExpansionMatrix::SinvBlrmZMTdBrImpl(a, S, R, Z, D, X);
        }
        rg_stream stream = stream_of(RG_RECOVER, NCols(), values_of(X), entries(D), entries(Z), a);
        stream.z = entries(R);
        stream.w = entries(S);
        run(stream);
    }

    const rg_nlp *nlp_;
};

struct ExpansionSpace final : Ipopt::ExpansionMatrixSpace {
    const rg_nlp *const nlp;

    ExpansionSpace(Index count, const std::vector<Index> &places, const rg_nlp *nlp)
        : ExpansionMatrixSpace(count, places.size(), places.data()), nlp(nlp) {}

    Matrix *MakeNew() const override {
        return new Expansion(this, nlp);
    }
};

} // namespace
