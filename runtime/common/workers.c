#define _POSIX_C_SOURCE 200809L

#include "common/workers.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

static const double WORTH_SHARING_NS = 150e3;

/* The default is anything from 128 kB to 8 MB. The tasks need a few kB, but the host's thread-local
 * variables come out of it too. */
static const size_t STACK_BYTES = 1 << 20;

struct rg_workers {
    pthread_mutex_t lock;
    pthread_cond_t wake, idle;
    unsigned round;
    int busy;
    bool open, closing;

    void (*task)(void *, int);
    void *context;
    int count;
    atomic_int next;

    int started;
    pthread_t threads[];
};

static void take_tasks(rg_workers *workers) {
    for (int i; (i = atomic_fetch_add(&workers->next, 1)) < workers->count;) {
        workers->task(workers->context, i);
    }
}

static void *serve(void *argument) {
    rg_workers *workers = argument;
    pthread_mutex_lock(&workers->lock);
    for (unsigned served = 0; !workers->closing;) {
        /* A thread that wakes after the loop has ended stays out of it, and holds nobody up. */
        if (!workers->open || served == workers->round) {
            pthread_cond_wait(&workers->wake, &workers->lock);
            continue;
        }
        served = workers->round;
        workers->busy++;
        pthread_mutex_unlock(&workers->lock);
        take_tasks(workers);
        pthread_mutex_lock(&workers->lock);
        if (--workers->busy == 0) {
            pthread_cond_signal(&workers->idle);
        }
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

rg_workers *rg_workers_create(int threads) {
    rg_workers *workers =
        threads > 1 ? calloc(1, sizeof *workers + threads * sizeof(pthread_t)) : NULL;
    if (!workers) {
        return NULL;
    }
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->wake, NULL);
    pthread_cond_init(&workers->idle, NULL);
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) == 0) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        while (workers->started < threads - 1 &&
               !pthread_create(&workers->threads[workers->started], &attributes, serve, workers)) {
            workers->started++;
        }
        pthread_attr_destroy(&attributes);
    }
    return workers;
}

int rg_workers_count(const rg_workers *workers) {
    return workers ? 1 + workers->started : 1;
}

int rg_workers_index(const rg_workers *workers) {
    int index = rg_workers_count(workers) - 1;
    while (index && !pthread_equal(workers->threads[index - 1], pthread_self())) {
        index--;
    }
    return index;
}

void rg_workers_destroy(rg_workers *workers) {
    if (!workers) {
        return;
    }
    pthread_mutex_lock(&workers->lock);
    workers->closing = true;
    pthread_cond_broadcast(&workers->wake);
    pthread_mutex_unlock(&workers->lock);
    for (int i = 0; i < workers->started; i++) {
        pthread_join(workers->threads[i], NULL);
    }
    pthread_cond_destroy(&workers->idle);
    pthread_cond_destroy(&workers->wake);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

void rg_workers_run(rg_workers *workers, void (*task)(void *, int), void *context, int count,
                    double nanoseconds) {
    if (!workers || count * nanoseconds < WORTH_SHARING_NS) {
        for (int i = 0; i < count; i++) {
            task(context, i);
        }
        return;
    }
    pthread_mutex_lock(&workers->lock);
    workers->task = task;
    workers->context = context;
    workers->count = count;
    atomic_store(&workers->next, 0);
    workers->round++;
    workers->open = true;
    pthread_cond_broadcast(&workers->wake);
    pthread_mutex_unlock(&workers->lock);

    take_tasks(workers);

    pthread_mutex_lock(&workers->lock);
    workers->open = false;
    while (workers->busy) {
        pthread_cond_wait(&workers->idle, &workers->lock);
    }
    pthread_mutex_unlock(&workers->lock);
}
