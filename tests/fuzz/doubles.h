/* What the harnesses share: a check that ends the run, and a mutator for tables of doubles. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (fputs("Broken: " #condition "\n", stderr), abort()))

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* Half of the changes give one double a value that a change of bytes would seldom find. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed) {
    static const double SIZES[] = {0,      1,   2,    0.5,  1e-7,  1e-30,    1e-300,
                                   5e-324, 1e4, 1e17, 9e99, 1e308, INFINITY, NAN};
    if (size < sizeof(double) || rand_r(&seed) % 2) {
        return LLVMFuzzerMutate(data, size, most);
    }
    uint8_t *at = data + rand_r(&seed) % (size / sizeof(double)) * sizeof(double);
    double value, other = SIZES[rand_r(&seed) % (sizeof SIZES / sizeof *SIZES)];
    other *= rand_r(&seed) % 2 ? 1 : -1;
    memcpy(&value, at, sizeof value);
    value = (double[]){other, value * other, value + other}[rand_r(&seed) % 3];
    memcpy(at, &value, sizeof value);
    return size;
}
