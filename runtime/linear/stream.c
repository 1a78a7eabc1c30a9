#include "linear/algebra.h"

enum {
    LEAST_PART = 1024
};

double rg_stream_run(const rg_nlp *nlp, rg_stream stream) {
    double results[RG_MOST_PARTS];
    stream.results = results;
    /* Parts grow with their count, as each costs threads a little to hand over. */
    stream.part_count = 1;
    while (stream.part_count < RG_MOST_PARTS && stream.count >= 2 * LEAST_PART * stream.part_count *
                                                                    stream.part_count *
                                                                    stream.part_count) {
        stream.part_count *= 2;
    }
    rg_workers_run(nlp->points.workers, nlp->setup->kernels->algebra->stream, &stream,
                   stream.part_count, 0.5 * stream.count / stream.part_count);
    double total = results[0];
    for (int part = 1; part < stream.part_count; part++) {
        const double own = results[part];
        total = stream.operation < RG_MOST_SIZE ? total + own
                : own > total || isnan(own)     ? own
                                                : total;
    }
    return total;
}
