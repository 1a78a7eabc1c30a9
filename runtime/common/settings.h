/* Named numbers that a caller reads and changes, and the message that explains a refusal. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/errors.h"

typedef struct rg_key {
    const char *name;
    const char *unit;
    double lowest;
    double highest;
    bool whole;
    double unset; /* The default. Infinity or NaN stands for "not set", and is accepted too. */
    bool absent;  /* These equations lack its terms. */
} rg_key;

typedef struct rg_settings {
    const rg_key *keys;
    int count;
    double *values;
    char message[256];
} rg_settings;

/* Those that a caller sees, of a car whose first number is the address of its tables. */
static inline rg_settings rg_settings_of_car(const rg_key *keys, int count, double *values) {
    return (rg_settings){.keys = keys + 1, .count = count - 1, .values = values + 1, .message = ""};
}

/* Leaves the message, and returns the error. All these calls take NULL for `settings`. */
int rg_say(rg_settings *settings, rg_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* An error unless the handle, which starts with its settings, and the other pointers are given. */
int rg_need_arguments(void *handle, bool given);

/* A model works out its scales and bounds from the settings, so they can be wrong although each
 * setting is in range. These give an error for such a one. */
int rg_need_scale(void *handle, const char *name, double scale);
int rg_need_bounds(void *handle, const char *name, double lower, double upper);

/* Returns from the calling function with the call's error, if there is one. */
#define RG_TRY(call)                                                                               \
    do {                                                                                           \
        const int error_ = (call);                                                                 \
        if (error_) {                                                                              \
            return error_;                                                                         \
        }                                                                                          \
    } while (0)

/* The same unless the condition holds, with a message on the handle. */
#define RG_REQUIRE(handle, condition, error, ...)                                                  \
    RG_TRY((condition) ? RG_OK : rg_say((rg_settings *)(handle), error, __VA_ARGS__))

int rg_settings_set(rg_settings *settings, const char *key, double value);
int rg_settings_get(rg_settings *settings, const char *key, double *value);
int rg_settings_key(rg_settings *settings, size_t index, const char **name, const char **unit);
int rg_settings_message(rg_settings *settings, const char **text);
