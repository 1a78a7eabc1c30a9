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

int rg_need_arguments(void *handle, bool given) {
    RG_REQUIRE(handle, handle && given, RG_ERROR_ARGUMENT,
               "An argument is NULL. Pass a valid pointer.");
    return RG_OK;
}

int rg_need_scale(void *handle, const char *name, double scale) {
    RG_REQUIRE(handle, scale > 0 && scale < INFINITY, RG_ERROR_VALUE,
               "The settings give %s the scale %g. Keep it positive and finite.", name, scale);
    return RG_OK;
}

int rg_need_bounds(void *handle, const char *name, double lower, double upper) {
    RG_REQUIRE(handle, !isnan(lower) && !isnan(upper), RG_ERROR_VALUE,
               "A bound of %s is not a number. Check the settings that it is made of.", name);
    return RG_OK;
}

static int find(rg_settings *settings, const char *key, int *index) {
    RG_TRY(rg_need_arguments(settings, key));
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
    RG_TRY(find(settings, key, &index));
    const rg_key *known = &settings->keys[index];
    const bool unsets = value == known->unset || (isnan(value) && isnan(known->unset));
    RG_REQUIRE(settings, unsets || !known->absent, RG_ERROR_VALUE,
               "This library was built without %s. Set it in the scenario, and build again.", key);
    RG_REQUIRE(settings, unsets || (value >= known->lowest && value <= known->highest),
               RG_ERROR_VALUE, "%s is %g. Give a value from %g to %g.", key, value, known->lowest,
               known->highest);
    RG_REQUIRE(settings, !known->whole || value == floor(value), RG_ERROR_VALUE,
               "%s is %g. Give a whole number.", key, value);
    settings->values[index] = value;
    return RG_OK;
}

int rg_settings_get(rg_settings *settings, const char *key, double *value) {
    int index = 0;
    RG_TRY(rg_need_arguments(settings, value));
    RG_TRY(find(settings, key, &index));
    *value = settings->values[index];
    return RG_OK;
}

int rg_settings_key(rg_settings *settings, size_t index, const char **name, const char **unit) {
    RG_TRY(rg_need_arguments(settings, name && unit));
    RG_REQUIRE(settings, index < (size_t)settings->count, RG_ERROR_ARGUMENT,
               "There are only %d keys.", settings->count);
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
