#include "control/world.h"

#include <stdint.h>
#include <string.h>

#include "control/numbers.h"

void *rg_aligned(void *memory) {
    return (char *)memory + -(uintptr_t)memory % RG_ALIGNMENT;
}

static void follow_settings(rg_world *world) {
    RG_CALL(constants, (world->car), world->scales, world->limit_lower, world->limit_upper);
    RG_CALL(bounds, (NULL, world->car), world->lower, world->upper);
}

void rg_world_init(rg_world *world, const rg_course *course, int keys) {
    *world = (rg_world){
        .settings = {.keys = rg_generated_dynamics.keys, .count = keys, .values = world->car}};
    memcpy(world->car, course->settings, sizeof world->car);
    follow_settings(world);
    world->has_road =
        course->road && !rg_track_read(&world->track, course->road, course->road_count);
}

int rg_world_set(rg_world *world, const char *key, double value) {
    const int error = rg_settings_set((rg_settings *)world, key, value);
    if (!error) {
        follow_settings(world);
    }
    return error;
}

int rg_world_set_road(rg_world *world, const double *road, size_t count) {
    if (!world || !road) {
        return rg_say_null((rg_settings *)world);
    }
    const char *complaint = rg_track_read(&world->track, road, count);
    world->has_road |= !complaint;
    return complaint ? rg_say(&world->settings, RG_ERROR_VALUE, "%s", complaint) : RG_OK;
}

int rg_world_need_road(rg_world *world) {
    if (!world) {
        return RG_ERROR_ARGUMENT;
    }
    return world->has_road ? RG_OK
                           : rg_say(&world->settings, RG_ERROR_VALUE, "There is no road. Set one.");
}

int rg_world_need_count(rg_world *world, const void *array, size_t count, size_t needed) {
    if (!world || !array) {
        return rg_say_null((rg_settings *)world);
    }
    return count == needed ? RG_OK
                           : rg_say(&world->settings, RG_ERROR_ARGUMENT,
                                    "The array has %zu numbers. Give %zu.", count, needed);
}

double rg_world_bounded(const rg_world *world, int variable, double value) {
    const double scale = world->scales[variable] * (1 - 1e-15); /* Rounding must not pass them. */
    return rg_clamp(value, world->lower[variable] * scale, world->upper[variable] * scale);
}

void rg_world_report(const rg_world *world, double time, double s, const double *variables,
                     double *row) {
    double sample[RG_SAMPLE];
    rg_track_sample(&world->track, s, sample);
    row[0] = time;
    row[1] = s;
    RG_CALL(report, (variables, sample, world->car), row + 2);
}

int rg_list_name(int list, size_t index, const char **name, const char **unit) {
    const struct {
        const rg_name *names;
        size_t count;
    } lists[] = {
        [RG_LIST_STATES] = {rg_generated_dynamics.states, 1 + RG_STATES},
        [RG_LIST_INPUTS] = {rg_generated_dynamics.states + 1 + RG_FIRST_INPUT, RG_INPUTS},
        [RG_LIST_COLUMNS] = {rg_generated_dynamics.columns, RG_COLUMNS},
    };
    if (list < 0 || list > RG_LIST_COLUMNS || index >= lists[list].count || !name || !unit) {
        return RG_ERROR_ARGUMENT;
    }
    *name = lists[list].names[index].name;
    *unit = lists[list].names[index].unit;
    return RG_OK;
}
