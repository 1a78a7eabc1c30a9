/* Most loops take only microseconds, so a thread that has no work spins for a while before it
 * sleeps. That would rob other programs of a core, so it offers its core as it spins. If the offer
 * is taken, it stays away for a time, and the caller does its share. */
#define _GNU_SOURCE

#include "common/workers.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/clock.h"

static const double LEAST_SHARE_NS = 1500; /* Of a loop, for each thread that takes part. */
static const double OFFER_EVERY_S = 30e-6, SPIN_S = 500e-6, TAKEN_S = 400e-6;
static const double LEAST_REST_S = 4e-3, MOST_REST_S = 0.5, CALM_S = 20e-3;

/* The default is anything from 128 kB to 8 MB. The tasks need a few kB, but the host's thread-local
 * variables come out of it too. */
static const size_t STACK_BYTES = 1 << 20;

/* The passes that are one thread's, unless another gets to them first. From one loop to the next it
 * so meets the same part of the road, which is in its cache. */
typedef struct share {
    _Alignas(128) _Atomic uint64_t passes; /* The end in the upper half, the next in the lower. */
    atomic_bool sleeps;
    pthread_t thread;
    rg_workers *workers;
} share;

struct rg_workers {
    pthread_mutex_t lock;
    pthread_cond_t wake, closed;
    atomic_bool closing;
    int count;
    cpu_set_t allowed;

    /* Read only by a thread that has claimed a pass, so the loop cannot have ended. */
    _Alignas(128) rg_task *task;
    void *context;
    int taking_part;
    atomic_int callers_cpu;
    atomic_int done;

    share shares[]; /* The first is the caller's. */
};

static inline void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

static inline bool any_left(uint64_t passes) {
    return (uint32_t)passes < passes >> 32;
}

/* Returns how many it did. */
static int drain(rg_workers *workers, share *of) {
    int done = 0;
    for (uint64_t passes = atomic_load(&of->passes); any_left(passes);) {
        if (atomic_compare_exchange_weak(&of->passes, &passes, passes + 1)) {
            workers->task(workers->context, (int)(uint32_t)passes++);
            done++;
        }
    }
    return done;
}

/* Only the caller helps others before it has done a pass of its own. */
static void take_part(rg_workers *workers, int index) {
    int done = drain(workers, &workers->shares[index]);
    for (int i = 1; (done || !index) && i < workers->taking_part; i++) {
        done += drain(workers, &workers->shares[(index + i) % workers->taking_part]);
    }
    atomic_fetch_add(&workers->done, done);
}

static bool is_wanted(const share *own) {
    return any_left(atomic_load(&own->passes)) || atomic_load(&own->workers->closing);
}

static void sleep_until_wanted(share *own) {
    pthread_mutex_lock(&own->workers->lock);
    atomic_store(&own->sleeps, true);
    if (!is_wanted(own)) {
        pthread_cond_wait(&own->workers->wake, &own->workers->lock);
    }
    atomic_store(&own->sleeps, false);
    pthread_mutex_unlock(&own->workers->lock);
}

static void rest(rg_workers *workers, double seconds) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += (long)(1e9 * seconds);
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_mutex_lock(&workers->lock);
    if (!atomic_load(&workers->closing)) {
        pthread_cond_timedwait(&workers->closed, &workers->lock, &until);
    }
    pthread_mutex_unlock(&workers->lock);
}

static cpu_set_t other_cores(const rg_workers *workers, int cpu) {
    cpu_set_t others = workers->allowed;
    if (cpu >= 0 && cpu < CPU_SETSIZE && CPU_COUNT(&others) > 1) {
        CPU_CLR(cpu, &others);
    }
    return others;
}

/* Linux often wakes a thread on its waker's core, and is slow to move it. */
static void leave_callers_core(rg_workers *workers) {
    const int cpu = atomic_load_explicit(&workers->callers_cpu, memory_order_relaxed);
    if (cpu >= 0 && cpu == sched_getcpu()) {
        const cpu_set_t others = other_cores(workers, cpu);
        sched_setaffinity(0, sizeof others, &others);
    }
}

static void *serve(void *argument) {
    share *own = argument;
    rg_workers *workers = own->workers;
    double now = rg_now(), worked = now, offered = 0, rested = now, rest_s = LEAST_REST_S;
    for (; !atomic_load(&workers->closing); now = rg_now()) {
        if (now - offered > OFFER_EVERY_S) {
            leave_callers_core(workers);
            sched_yield();
            offered = rg_now();
        }
        if (offered - now > TAKEN_S) {
            rest_s = now - rested > CALM_S ? LEAST_REST_S : 4 * rest_s;
            rest_s = rest_s < MOST_REST_S ? rest_s : MOST_REST_S;
            rest(workers, rest_s);
            rested = worked = rg_now();
        } else if (now - worked > SPIN_S) {
            sleep_until_wanted(own);
            worked = rg_now();
        } else {
            for (int spins = 0; spins < 64 && !is_wanted(own); spins++) {
                relax();
            }
            if (is_wanted(own)) {
                take_part(workers, (int)(own - workers->shares));
                worked = rg_now();
            }
        }
    }
    return NULL;
}

rg_workers *rg_workers_create(int threads) {
    const size_t bytes = sizeof(rg_workers) + threads * sizeof(share);
    rg_workers *workers = threads > 1 ? aligned_alloc(_Alignof(rg_workers), bytes) : NULL;
    if (!workers) {
        return NULL;
    }
    memset(workers, 0, bytes);
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->wake, NULL);
    pthread_cond_init(&workers->closed, NULL);
    workers->count = 1;
    workers->callers_cpu = sched_getcpu();
    sched_getaffinity(0, sizeof workers->allowed, &workers->allowed);
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) == 0) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        for (; workers->count < threads; workers->count++) {
            share *own = &workers->shares[workers->count];
            own->workers = workers;
            if (pthread_create(&own->thread, &attributes, serve, own)) {
                break;
            }
            const cpu_set_t others = other_cores(workers, workers->callers_cpu);
            pthread_setaffinity_np(own->thread, sizeof others, &others);
        }
        pthread_attr_destroy(&attributes);
    }
    return workers;
}

int rg_workers_count(const rg_workers *workers) {
    return workers ? workers->count : 1;
}

int rg_workers_index(const rg_workers *workers) {
    int index = rg_workers_count(workers) - 1;
    while (index && !pthread_equal(workers->shares[index].thread, pthread_self())) {
        index--;
    }
    return index;
}

static void tell_all(rg_workers *workers, pthread_cond_t *news) {
    pthread_mutex_lock(&workers->lock);
    pthread_cond_broadcast(news);
    pthread_mutex_unlock(&workers->lock);
}

void rg_workers_destroy(rg_workers *workers) {
    if (!workers) {
        return;
    }
    atomic_store(&workers->closing, true);
    tell_all(workers, &workers->wake);
    tell_all(workers, &workers->closed);
    for (int i = 1; i < workers->count; i++) {
        pthread_join(workers->shares[i].thread, NULL);
    }
    pthread_cond_destroy(&workers->closed);
    pthread_cond_destroy(&workers->wake);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

void rg_workers_run(rg_workers *workers, rg_task *task, void *context, int count,
                    double nanoseconds) {
    const double repaid = count * nanoseconds / LEAST_SHARE_NS;
    int threads = rg_workers_count(workers) < count ? rg_workers_count(workers) : count;
    threads = repaid < threads ? (int)repaid : threads;
    if (threads < 2) {
        for (int i = 0; i < count; i++) {
            task(context, i);
        }
        return;
    }
    workers->task = task;
    workers->context = context;
    workers->taking_part = threads;
    atomic_store_explicit(&workers->callers_cpu, sched_getcpu(), memory_order_relaxed);
    atomic_store_explicit(&workers->done, 0, memory_order_relaxed);
    bool any_sleeps = false;
    for (int t = threads - 1; t >= 0; t--) {
        const uint64_t first = (uint64_t)count * t / threads;
        const uint64_t end = (uint64_t)count * (t + 1) / threads;
        atomic_store(&workers->shares[t].passes, end << 32 | first);
        any_sleeps |= atomic_load(&workers->shares[t].sleeps) &&
                      atomic_exchange(&workers->shares[t].sleeps, false);
    }
    if (any_sleeps) {
        tell_all(workers, &workers->wake);
    }
    take_part(workers, 0);
    for (unsigned spins = 1; atomic_load(&workers->done) < count; spins++) {
        spins % 1024 ? relax() : (void)sched_yield();
    }
}
