#ifndef RG_STOPWATCH_HPP
#define RG_STOPWATCH_HPP

extern "C" {
#include "common/clock.h"
}

namespace {

/* Books the time of its own life. */
class Stopwatch {
public:
    explicit Stopwatch(double &total) : total_(total), start_(rg_now()) {}
    ~Stopwatch() {
        total_ += rg_now() - start_;
    }

private:
    double &total_;
    double start_;
};

} // namespace

#endif
