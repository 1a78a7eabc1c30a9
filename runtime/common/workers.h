/* A pool of threads for loops whose passes share nothing, so that no result depends on its size. */
#pragma once

typedef struct rg_workers rg_workers;

/* The caller counts as one of `threads`. NULL, which stands for the caller alone, is what comes
 * back for one thread, or when no more can be had. */
rg_workers *rg_workers_create(int threads);
void rg_workers_destroy(rg_workers *workers);

/* How many threads there are, and which of them asks. The caller is the first. */
int rg_workers_count(const rg_workers *workers);
int rg_workers_index(const rg_workers *workers);

typedef void rg_task(void *context, int index);

/* Calls task(context, i) for each i below `count`. `nanoseconds` is roughly what one call takes:
 * a loop that is too short to repay handing it over runs on the caller alone. */
void rg_workers_run(rg_workers *workers, rg_task *task, void *context, int count,
                    double nanoseconds);
