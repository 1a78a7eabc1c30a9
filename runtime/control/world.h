/* A car on a road, with its settings: what a controller and a simulator share. Each starts with it,
 * so that these calls serve both. The generated header documents them. */
#ifndef RG_CONTROL_WORLD_H
#define RG_CONTROL_WORLD_H

#include "control/interface.h"
#include "control/track.h"
#include "common/settings.h"

/* What a library is built with. The cache's have no road and no reference. */
typedef struct rg_course {
    const double *settings;
    const double *road;
    size_t road_count;
    const double *reference;
    size_t reference_rows;
} rg_course;

typedef struct rg_world {
    rg_settings settings;
    double car[RG_KEYS];
    rg_track track;
    bool has_road;

    /* These follow from the settings. Bounds are scaled. */
    double scales[RG_SLACK_WIDTH];
    double lower[RG_SLACK_WIDTH], upper[RG_SLACK_WIDTH];
    double limit_lower[RG_SOFT_LIMITS], limit_upper[RG_SOFT_LIMITS];
} rg_world;

enum {
    RG_ALIGNMENT = 64
};

/* The first aligned address in the caller's memory. */
void *rg_aligned(void *memory);

/* Offers the first `keys` settings to the caller. */
void rg_world_init(rg_world *world, const rg_course *course, int keys);

int rg_world_set(rg_world *world, const char *key, double value);
int rg_world_set_road(rg_world *world, const double *road, size_t count);

/* Each returns an error and leaves a message unless its condition holds. */
int rg_world_need_road(rg_world *world);
int rg_world_need_count(rg_world *world, const void *array, size_t count, size_t needed);

/* The nearest value within a variable's hard bounds. */
double rg_world_bounded(const rg_world *world, int variable, double value);

/* All the columns, from the variables at one time and station. */
void rg_world_report(const rg_world *world, double time, double s, const double *variables,
                     double *row);

int rg_list_name(int list, size_t index, const char **name, const char **unit);

#endif
