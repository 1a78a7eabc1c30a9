/* What the parts of the adapter share. */
#pragma once

#include <IpDenseVector.hpp>
#include <IpSymMatrix.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

#include "ipopt/support/headroom.hpp"

extern "C" {
#include "common/clock.h"
#include "lap/optimiser.h"
#include "lap/triplets.h"
#include "linear/kkt.h"
}

namespace {

using Ipopt::Index, Ipopt::Number, Ipopt::SmartPtr;
using Ipopt::Matrix, Ipopt::MatrixSpace, Ipopt::SymMatrix, Ipopt::Vector, Ipopt::VectorSpace;

Number *values_of(Vector &vector) {
    return static_cast<Ipopt::DenseVector &>(vector).Values();
}

const Number *values_of(const Vector &vector) {
    return static_cast<const Ipopt::DenseVector &>(vector).ExpandedValues();
}

/* Books the time of its own life. */
struct Stopwatch {
    double &total;
    const double start = rg_now();

    ~Stopwatch() {
        total += rg_now() - start;
    }
};

} // namespace
