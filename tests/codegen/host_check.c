/* A tour of a library's calls in a harsh host: host_check MODE [KEY VALUE]...
 *
 * tests/hosting.py compiles it. -DMETHOD= makes it a controller's tour, and -DFAULTS needs the
 * static library and the linker's --wrap for each wrapper below.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <execinfo.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include HEADER

#include "check.h"

#define JOINED(prefix, name) prefix##_##name
#define NAMED(prefix, name) JOINED(prefix, name)
#define OUR(name) NAMED(NAME, name)
#define CONSTANT(name) NAMED(UPPER_NAME, name)
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const int error = (call);                                                                  \
        if (error) {                                                                               \
            return error;                                                                          \
        }                                                                                          \
    } while (0)

/* Makes a call again for as long as it fails by an injected fault. */
#define RETRY(call)                                                                                \
    do {                                                                                           \
        int last;                                                                                  \
        while (line = __LINE__, number = 0, (last = (call)) == NO_MEMORY && injected) {            \
            injected = false, armed = true, errors++;                                              \
        }                                                                                          \
        TRY(last);                                                                                 \
    } while (0)

enum {
    NO_MEMORY = 4,
    KB = 1024
};

static char **settings;
static double figure; /* What the last whole tour found. */
static double numbers[1 << 17];

/* Of the faults that are injected below. */
bool armed, injected;
int line, number, errors;

#ifdef METHOD
static OUR(controller) * handle;

/* A step that lacks memory has failed. */
static int tour(void) {
    static char memory[1 << 20], plant_memory[1 << 16];
    OUR(simulator) * plant;
    if (!handle) {
        TRY(OUR(create)(&handle, CONSTANT(METHOD), memory, sizeof memory));
    }
    TRY(OUR(reset)(handle));
    TRY(OUR(set)(handle, "mpc.deadline", 100));
    for (char **pair = settings; *pair; pair += 2) {
        TRY(OUR(set)(handle, pair[0], atof(pair[1])));
    }
    TRY(OUR(simulator_create)(&plant, plant_memory, sizeof plant_memory));
    for (int step = 0, outcome, contact; step < 3; step++) {
        size_t rows;
        TRY(OUR(simulator_state)(plant, numbers, CONSTANT(STATE_COUNT)));
        figure = numbers[0];
        TRY(OUR(set_state)(handle, numbers, CONSTANT(STATE_COUNT)));
        TRY(OUR(step)(handle, &outcome));
        TRY(outcome == CONSTANT(OUTCOME_FAILED) ? NO_MEMORY : 0);
        TRY(OUR(plan)(handle, numbers, sizeof numbers / sizeof *numbers, &rows));
        TRY(OUR(input)(handle, numbers, CONSTANT(INPUT_COUNT)));
        TRY(OUR(simulator_step)(plant, numbers, CONSTANT(INPUT_COUNT), 0.05, &contact));
        TRY(OUR(shift)(handle));
    }
    return 0;
}
#else
static OUR(solver) * handle;

static int tour(void) {
    static OUR(sensitivity) found[256];
    OUR(result) result;
    size_t count;
    if (!handle) {
        RETRY(OUR(create)(&handle));
    }
    for (char **pair = settings; *pair; pair += 2) {
        RETRY(OUR(set)(handle, pair[0], atof(pair[1])));
    }
    RETRY(OUR(solve)(handle, &result));
    figure = -result.status;
    if (result.status) {
        return 0;
    }
    RETRY(OUR(sensitivities)(handle, found, 256, &count));
    RETRY(OUR(sample)(handle, (double[]){1}, 1, numbers, 256));
    RETRY(OUR(save)(handle, numbers, sizeof numbers, &count));
    RETRY(OUR(solve_from)(handle, numbers, count, &result));
    figure = result.lap_time_s;
    const char *name;
    for (count = 0; !OUR(state_name)(handle, count, &name); count++) {
    }
    RETRY(OUR(reference)(handle, numbers, 256, 2));
    numbers[1] += 0.5;
    RETRY(OUR(replan)(handle, numbers, count, 50, HUGE_VAL, &result));
    return 0;
}
#endif

static void *tour_on_thread(void *error) {
    *(int *)error = tour();
    return NULL;
}

/* On musl's default of 128 kB, below which lies a page that stops the program. Gives the kB that
 * were written, those of the C library's own thread data included. */
static int tour_on_small_stack(int *error) {
    const size_t guard = 1024 * KB, size = 128 * KB;
    char *low = mmap(NULL, guard + size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(low != MAP_FAILED && !mprotect(low += guard, size, PROT_READ | PROT_WRITE));
    memset(low, 0x5a, size);
    pthread_attr_t attributes, least;
    pthread_t thread;
    CHECK(!pthread_attr_init(&least) && !pthread_attr_setstacksize(&least, PTHREAD_STACK_MIN));
    CHECK(!pthread_setattr_default_np(&least)); /* The workers must not rely on the default. */
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, low, size));
    CHECK(!pthread_create(&thread, &attributes, tour_on_thread, error));
    CHECK(!pthread_join(thread, NULL));
    size_t untouched = 0;
    while (low[untouched] == 0x5a) {
        untouched++;
    }
    return (size - untouched) / KB + 1;
}

static size_t address_space(void) {
    size_t pages;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%zu", &pages) == 1 && !fclose(file));
    return pages * getpagesize();
}

/* Ends the process with the tour's error. After one, the same handle must serve without the limit.
 */
static void *tour_with_spare(void *spare) {
    struct rlimit before;
    CHECK(!getrlimit(RLIMIT_AS, &before));
    const struct rlimit tight = {address_space() + *(size_t *)spare, before.rlim_max};
    CHECK(!setrlimit(RLIMIT_AS, &tight));
    const int error = tour();
    CHECK(!setrlimit(RLIMIT_AS, &before) && (!error || !tour()));
    printf("%d %.17g\n", error, figure);
    exit(error);
}

/* Each limit has a process of its own. The limits rise until three in a row suffice. */
static void sweep_limits(size_t step, bool on_thread) {
    for (size_t spare = 0, sufficed = 0; sufficed < 3; spare += step) {
        int status;
        if (!fork()) {
            pthread_t thread;
            alarm(100);
            CHECK(!on_thread || (!pthread_create(&thread, NULL, tour_with_spare, &spare) &&
                                 !pthread_join(thread, NULL)));
            tour_with_spare(&spare);
        }
        CHECK(wait(&status) > 0 && WIFEXITED(status));
        CHECK(WEXITSTATUS(status) == 0 || WEXITSTATUS(status) == NO_MEMORY);
        sufficed = WEXITSTATUS(status) ? 0 : sufficed + 1;
    }
}

#ifdef FAULTS
/* A tour fails the first allocation that no earlier tour has failed. Allocations count as the same
 * if the same calls led to them; for C++, which IPOPT calls from many places, if they stand in the
 * same place. `each` tells them apart by their number in the call instead. */
static bool each;
static int seen_count;
static uintptr_t seen[1 << 16];

static bool fails(int depth) {
    void *calls[64];
    if (!armed) {
        return false;
    }
    uintptr_t trace = each ? number++ + 1000003 * (uintptr_t)line : 0;
    for (int i = each ? 0 : backtrace(calls, depth); i--;) {
        trace = trace * 1000003 + (uintptr_t)calls[i];
    }
    for (int i = 0; i < seen_count; i++) {
        if (seen[i] == trace) {
            return false;
        }
    }
    seen[seen_count++] = trace;
    armed = false, injected = true;
    errno = ENOMEM;
    return true;
}

#define WRAPPED(type, name, parameters, arguments, failure)                                        \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return fails(#name[0] == '_' ? 5 : 64) ? (failure) : __real_##name arguments;              \
    }

void _ZSt17__throw_bad_allocv(void);
WRAPPED(void *, malloc, (size_t size), (size), NULL)
WRAPPED(void *, calloc, (size_t count, size_t size), (count, size), NULL)
WRAPPED(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size), NULL)
WRAPPED(void *, _Znwm, (size_t size), (size), (_ZSt17__throw_bad_allocv(), NULL))
WRAPPED(void *, _Znam, (size_t size), (size), (_ZSt17__throw_bad_allocv(), NULL))
WRAPPED(int, pthread_create, (pthread_t * thread, void *how, void *run, void *with),
        (thread, how, run, with), EAGAIN)

/* One handle lives through all the failures. */
static void fail_allocations(void) {
    CHECK(!tour());
    const double expected = figure;
    OUR(destroy)(handle);
    handle = NULL;
    for (bool failed = true; failed;) {
        armed = true, injected = false, number = 0;
        const int error = tour();
        failed = !armed;
        armed = false;
        /* A controller whose warm start fails starts cold, and converges to the same plan. */
        CHECK(error ? failed && error == NO_MEMORY : fabs(figure - expected) <= 1e-5 * failed);
        errors += error != 0;
    }
    printf("%d %d\n", seen_count, errors);
}
#endif

int main(int count, char **arguments) {
    CHECK(count >= 2);
    const char *mode = arguments[1];
    settings = arguments + 2;
    int error = 0, step;
    if (!strcmp(mode, "stack")) {
        const int used = tour_on_small_stack(&error);
        printf("%d %.17g\n", used, figure);
    } else if (sscanf(mode, "limits=%d", &step) == 1) {
        sweep_limits((size_t)step * KB, strstr(mode, "thread"));
#ifdef FAULTS
    } else if (strstr(mode, "allocation")) {
        each = strstr(mode, "each");
        fail_allocations();
#endif
    } else {
        error = tour();
        printf("%.17g\n", figure);
        FILE *maps = strcmp(mode, "libraries") ? NULL : fopen("/proc/self/maps", "r");
        for (int letter; maps && (letter = fgetc(maps)) != EOF;) {
            putchar(letter);
        }
    }
    OUR(destroy)(handle);
    return error;
}
