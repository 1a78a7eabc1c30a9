#include "common/settings.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

int rg_say(rg_settings *settings, rg_error error, const char *format, ...) {
    if (settings) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(settings->message, sizeof settings->message, format, arguments);
        va_end(arguments);
    }
    return error;
}

int rg_say_null(rg_settings *settings) {
    return rg_say(settings, RG_ERROR_ARGUMENT, "An argument is NULL. Pass a valid pointer.");
}

static int find(rg_settings *settings, const char *key, int *index) {
    if (!settings || !key) {
        return rg_say_null(settings);
    }
    for (*index = 0; *index < settings->count; ++*index) {
        if (strcmp(key, settings->keys[*index].name) == 0) {
            return RG_OK;
        }
    }
    return rg_say(settings, RG_ERROR_KEY,
                  "%.100s is not a setting. The library's README lists them.", key);
}

int rg_settings_set(rg_settings *settings, const char *key, double value) {
    int index = 0;
    const int error = find(settings, key, &index);
    if (error) {
        return error;
    }
    const rg_key *known = &settings->keys[index];
    const bool unsets = value == known->unset || (isnan(value) && isnan(known->unset));
    if (!unsets && known->absent) {
        return rg_say(settings, RG_ERROR_VALUE,
                      "This library was built without %s. Set it in the scenario, and build again.",
                      key);
    }
    if (!unsets && !(value >= known->lowest && value <= known->highest)) {
        return rg_say(settings, RG_ERROR_VALUE, "%s is %g. Give a value from %g to %g.", key, value,
                      known->lowest, known->highest);
    }
    if (known->whole && value != floor(value)) {
        return rg_say(settings, RG_ERROR_VALUE, "%s is %g. Give a whole number.", key, value);
    }
    settings->values[index] = value;
    return RG_OK;
}

int rg_settings_get(rg_settings *settings, const char *key, double *value) {
    if (!value) {
        return rg_say_null(settings);
    }
    int index = 0;
    const int error = find(settings, key, &index);
    if (!error) {
        *value = settings->values[index];
    }
    return error;
}

int rg_settings_key(rg_settings *settings, size_t index, const char **name, const char **unit) {
    if (!settings || !name || !unit) {
        return rg_say_null(settings);
    }
    if (index >= (size_t)settings->count) {
        return rg_say(settings, RG_ERROR_ARGUMENT, "There are only %d keys.", settings->count);
    }
    *name = settings->keys[index].name;
    *unit = settings->keys[index].unit;
    return RG_OK;
}

int rg_settings_message(rg_settings *settings, const char **text) {
    if (!settings || !text) {
        return RG_ERROR_ARGUMENT;
    }
    *text = settings->message;
    return RG_OK;
}
