/* The vectors and matrices of a barrier's slacks and multipliers. For each entry, several times in
 * every iteration, IPOPT's own take a logarithm, mispredict a branch or divide alone. */
#pragma once

#include <IpExpansionMatrix.hpp>

#include "ipopt/common.hpp"

namespace {

class BarrierVector final : public Ipopt::DenseVector {
public:
    using DenseVector::DenseVector;

private:
    Number FracToBoundImpl(const Vector &delta, Number tau) const override {
        const auto &steps = static_cast<const DenseVector &>(delta);
        if (IsHomogeneous() || steps.IsHomogeneous()) {
            return DenseVector::FracToBoundImpl(delta, tau);
        }
        const double *value = Values(), *step = steps.Values();
        double most = tau;
        for (const double *end = value + Dim(); value < end; value++, step++) {
            /* Seldom true, unlike the step's sign. */
            if (-*step > most * *value) {
                most = -*step / *value;
            }
        }
        return tau / most;
    }

    Number SumLogsImpl() const override {
        if (IsHomogeneous()) {
            return DenseVector::SumLogsImpl();
        }
        const double *value = Values(), *end = value + Dim();
        double sum = 0;
        for (; end - value >= 8; value += 8) {
            sum += std::log(product_of_four(value) * product_of_four(value + 4));
        }
        for (; value < end; value++) {
            sum += std::log(*value);
        }
        /* A product can leave the range of doubles where no entry does. */
        return std::isfinite(sum) ? sum : DenseVector::SumLogsImpl();
    }

    static double product_of_four(const double *values) {
        return (values[0] * values[1]) * (values[2] * values[3]);
    }
};

class BarrierExpansion final : public Ipopt::ExpansionMatrix {
public:
    using ExpansionMatrix::ExpansionMatrix;

private:
    typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));

    /* NULL for a vector that holds one number for all its entries. */
    static const double *entries(const Vector &vector) {
        const auto &dense = static_cast<const Ipopt::DenseVector &>(vector);
        return dense.IsHomogeneous() ? nullptr : dense.Values();
    }

    /* X += alpha M Z / S */
    void AddMSinvZImpl(double alpha, const Vector &S, const Vector &Z, Vector &X) const override {
        const double *s = entries(S), *z = entries(Z);
        if (!s || !z) {
            return ExpansionMatrix::AddMSinvZImpl(alpha, S, Z, X);
        }
        double *x = values_of(X);
        const int *places = ExpandedPosIndices(), count = NCols();
        int i = 0;
        for (; i + 1 < count; i += 2) {
            const Pair quotients = alpha * *(const Pair *)(z + i) / *(const Pair *)(s + i);
            x[places[i]] += quotients[0];
            x[places[i + 1]] += quotients[1];
        }
        if (i < count) {
            x[places[i]] += alpha * z[i] / s[i];
        }
    }

    /* X = (R + alpha Z M' D) / S */
    void SinvBlrmZMTdBrImpl(double alpha, const Vector &S, const Vector &R, const Vector &Z,
                            const Vector &D, Vector &X) const override {
        const double *s = entries(S), *r = entries(R), *z = entries(Z), *d = entries(D);
        if (!s || !r || !z || !d) {
            return ExpansionMatrix::SinvBlrmZMTdBrImpl(alpha, S, R, Z, D, X);
        }
        double *x = values_of(X);
        const int *places = ExpandedPosIndices(), count = NCols();
        int i = 0;
        for (; i + 1 < count; i += 2) {
            const Pair steps = {d[places[i]], d[places[i + 1]]};
            *(Pair *)(x + i) = (*(const Pair *)(r + i) + alpha * *(const Pair *)(z + i) * steps) /
                               *(const Pair *)(s + i);
        }
        if (i < count) {
            x[i] = (r[i] + alpha * z[i] * d[places[i]]) / s[i];
        }
    }
};

/* One of IPOPT's spaces, which makes one of these in place of its own. */
template <class Space, class Base, class Made> struct SpaceOf final : Space {
    using Space::Space;

    Base *MakeNew() const override {
        return new Made(this);
    }
};
using BarrierSpace = SpaceOf<Ipopt::DenseVectorSpace, Vector, BarrierVector>;
using BarrierExpansionSpace = SpaceOf<Ipopt::ExpansionMatrixSpace, Matrix, BarrierExpansion>;

} // namespace
