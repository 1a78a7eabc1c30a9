#include "control/vehicle.h"

#include <stdint.h>
#include <string.h>

/* Leaves its message on `handle`, which may be NULL. */
static int check_car(const rg_vehicle *vehicle, void *handle) {
    const char *const *names = rg_generated_dynamics.bounded;
    const char *missing = rg_tables_missing(&vehicle->tables);
    RG_REQUIRE(handle, !missing, RG_ERROR_VALUE, "The table %s is not set. Set it.", missing);
    for (int i = 0; i < RG_WIDTH; i++) {
        RG_TRY(rg_need_scale(handle, names[i], vehicle->scales[i]));
        RG_TRY(rg_need_bounds(handle, names[i], vehicle->lower[i], vehicle->upper[i]));
    }
    for (int r = 0; r < RG_SLACKS; r++) {
        RG_TRY(rg_need_bounds(handle, names[RG_WIDTH + r], vehicle->soft_lower[r],
                              vehicle->soft_upper[r]));
    }
    return RG_OK;
}

/* The car may be unsound between two calls to `set`, so only its use is refused. */
static void follow_settings(rg_vehicle *vehicle) {
    RG_CALL(constants, (vehicle->car), vehicle->scales, vehicle->soft_lower, vehicle->soft_upper);
    RG_CALL(bounds, (NULL, vehicle->car), vehicle->lower, vehicle->upper);
    RG_CALL(outline, (vehicle->car), (double *)&vehicle->outline);
    vehicle->sound = !check_car(vehicle, NULL);
}

/* -1 if the equations have none. */
static int place_of_grip_map(const rg_vehicle *vehicle) {
    return rg_tables_place(&vehicle->tables, "track.grip_map");
}

/* Equations that read a grip map get the road's, or else a single factor of 1. */
static void follow_road(rg_vehicle *vehicle) {
    static const double EVEN[] = {0, 0, 1};
    const int place = place_of_grip_map(vehicle);
    if (place < 0) {
        return;
    }
    rg_table *table = &vehicle->tables.each[place];
    rg_table_take(table, EVEN, 1);
    if (vehicle->track.grip_map) {
        memcpy(table->axis, vehicle->track.grip_axes, sizeof vehicle->track.grip_axes);
        table->values = vehicle->track.grip_map;
    }
}

void *rg_vehicle_place(void *memory, size_t size, const rg_defaults *defaults, int keys) {
    rg_vehicle *vehicle = memset((char *)memory + -(uintptr_t)memory % RG_ALIGNMENT, 0, size);
    const rg_dynamics *dynamics = &rg_generated_dynamics;
    vehicle->settings = rg_settings_of_car(dynamics->keys, keys, vehicle->car);
    memcpy(vehicle->car, defaults->settings, RG_KEYS * sizeof *vehicle->car);
    vehicle->tables = (rg_tables){RG_TABLES, vehicle->table_room};
    rg_tables_init(&vehicle->tables, dynamics->tables, defaults->tables, defaults->table_count);
    vehicle->car[0] = rg_tables_address(&vehicle->tables);
    rg_track_read(&vehicle->track, defaults->road, defaults->road_count);
    follow_road(vehicle);
    follow_settings(vehicle);
    return vehicle;
}

int rg_vehicle_set(rg_vehicle *vehicle, const char *key, double value) {
    RG_TRY(rg_settings_set((rg_settings *)vehicle, key, value));
    follow_settings(vehicle);
    return RG_OK;
}

int rg_vehicle_set_table(rg_vehicle *vehicle, const char *key, const double *table, size_t rows,
                         size_t columns) {
    int place;
    RG_TRY(rg_need_arguments(vehicle, true));
    const rg_rows given = {key, table, rows, columns};
    RG_TRY(rg_tables_check(&vehicle->settings, &vehicle->tables, given, &place));
    rg_table_take(&vehicle->tables.each[place], table, rows);
    follow_settings(vehicle);
    return RG_OK;
}

int rg_vehicle_set_road(rg_vehicle *vehicle, const double *road, size_t count) {
    RG_TRY(rg_need_arguments(vehicle, road));
    rg_track track;
    const char *complaint = rg_track_read(&track, road, count);
    RG_REQUIRE(vehicle, !complaint, RG_ERROR_VALUE, "%s", complaint);
    RG_REQUIRE(vehicle, !track.grip_map || place_of_grip_map(vehicle) >= 0, RG_ERROR_VALUE,
               "This road has a friction map or patches, which this library cannot read. Build it "
               "on such a road.");
    vehicle->track = track;
    follow_road(vehicle);
    return RG_OK;
}

double rg_vehicle_friction(const rg_vehicle *vehicle, const double *profiles, double offset) {
    const int place = place_of_grip_map(vehicle);
    double factor = 1;
    if (place >= 0) {
        const double at[] = {vehicle->car[0], profiles[3 * RG_CHANNELS], offset};
        rg_tables_read(vehicle->tables.each[place].number, 0, 1, at, &factor);
    }
    return vehicle->car[RG_KEY_MU] * profiles[RG_GRIP] * factor;
}

int rg_vehicle_lap_length(rg_vehicle *vehicle, double *length_m) {
    RG_TRY(rg_need_arguments(vehicle, length_m));
    RG_TRY(rg_need_road(vehicle));
    *length_m = vehicle->track.length;
    return RG_OK;
}

int rg_vehicle_extent(rg_vehicle *vehicle, double *start_m, double *end_m, int *closed) {
    RG_TRY(rg_need_arguments(vehicle, start_m && end_m && closed));
    RG_TRY(rg_need_road(vehicle));
    *start_m = vehicle->track.start;
    *end_m = vehicle->track.end;
    *closed = vehicle->track.closed;
    return RG_OK;
}

int rg_vehicle_edges(rg_vehicle *vehicle, double s_m, double *offset_min, double *offset_max) {
    RG_TRY(rg_need_arguments(vehicle, offset_min && offset_max));
    RG_TRY(rg_need_road(vehicle));
    RG_REQUIRE(vehicle, isfinite(s_m), RG_ERROR_VALUE, "Give a finite station.");
    double profiles[RG_PROFILES];
    rg_track_profiles(&vehicle->track, rg_track_wrap(&vehicle->track, s_m), profiles);
    *offset_min = profiles[RG_RIGHT_EDGE];
    *offset_max = profiles[RG_LEFT_EDGE];
    return RG_OK;
}

double rg_vehicle_bounded(const rg_vehicle *vehicle, int variable, double value) {
    const double scale = vehicle->scales[variable] * (1 - 1e-15); /* Rounding must not pass them. */
    return rg_clamp(value, vehicle->lower[variable] * scale, vehicle->upper[variable] * scale);
}

void rg_vehicle_report(const rg_vehicle *vehicle, double time, double s, const double *variables,
                       double *row) {
    double profiles[RG_PROFILES];
    rg_track_profiles(&vehicle->track, s, profiles);
    row[0] = time;
    row[1] = s;
    RG_CALL(report, (variables, profiles, vehicle->car), row + 2);
}

int rg_need_array(void *handle, const void *array, size_t count, size_t needed) {
    RG_TRY(rg_need_arguments(handle, array));
    RG_REQUIRE(handle, count == needed, RG_ERROR_ARGUMENT, "The array has %zu numbers. Give %zu.",
               count, needed);
    return RG_OK;
}

int rg_need_road(void *handle) {
    const rg_vehicle *vehicle = handle;
    RG_TRY(rg_need_arguments(handle, true));
    RG_REQUIRE(handle, vehicle->track.length > 0, RG_ERROR_VALUE, "There is no road. Set one.");
    return RG_OK;
}

int rg_need_car_on_road(void *handle) {
    const rg_vehicle *vehicle = handle;
    RG_TRY(rg_need_road(handle));
    return vehicle->sound ? RG_OK : check_car(vehicle, handle);
}
