#include "control/traffic.h"

#include <string.h>

/* In wheelbases from where an obstacle was due. Within the first a row is that obstacle, and within
 * the second it can wait for the next step. */
static const double SAME_OBSTACLE = 1.0, NO_SURPRISE = 0.1;

/* Of the metres for each unit of the station, which vanish where the surface folds. */
static const double LEAST_LANE_SCALE = 0.1;

static double squared_distance(const double *a, const double *b) {
    const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return x * x + y * y + z * z;
}

static bool is_alike(const rg_obstacle *a, const rg_obstacle *b, const rg_vehicle *vehicle) {
    const double turned = fabs(a->yaw - b->yaw) * (a->length + a->width) / 4;
    const double grown = fabs(a->length - b->length) + fabs(a->width - b->width);
    return turned + grown < NO_SURPRISE * vehicle->scales[RG_OFFSET] &&
           fabs(a->speed - b->speed) < NO_SURPRISE * vehicle->scales[RG_SPEED];
}

bool rg_traffic_replace(rg_traffic *traffic, const rg_vehicle *vehicle, const double *table,
                        size_t rows) {
    const double wheelbase = vehicle->scales[RG_OFFSET];
    const int earlier = traffic->count;
    double due[RG_MOST_OBSTACLES][3];
    for (int j = 0; j < earlier; j++) {
        const rg_obstacle *was = &traffic->each[j].given;
        const double way = was->speed * traffic->age_s;
        memcpy(due[j], was->centre, sizeof *due);
        if (way != 0) {
            due[j][0] += way * cos(was->yaw);
            due[j][1] += way * sin(was->yaw);
        }
    }
    /* Rows may come in any order. Each takes the slot of the obstacle that it continues. */
    bool taken[RG_MOST_OBSTACLES] = {0}, expected = (int)rows == earlier;
    int slots[RG_MOST_OBSTACLES];
    for (size_t row = 0; row < rows; row++) {
        const rg_obstacle given = rg_obstacle_of(table, row);
        const double reach = SAME_OBSTACLE * wheelbase + fabs(given.speed) * traffic->age_s / 4;
        double least = reach * reach;
        int slot = -1;
        for (int j = 0; j < earlier; j++) {
            const double apart = squared_distance(due[j], given.centre);
            if (!taken[j] && apart < least) {
                least = apart;
                slot = j;
            }
        }
        if ((slots[row] = slot) < 0) {
            expected = false;
            continue;
        }
        rg_tracked *tracked = &traffic->each[slot];
        expected &=
            sqrt(least) < NO_SURPRISE * wheelbase && is_alike(&given, &tracked->given, vehicle);
        tracked->placed &= given.speed == 0 && !memcmp(&given, &tracked->given, sizeof given);
        tracked->given = given;
        taken[slot] = true;
    }
    traffic->count = 0;
    for (int j = 0; j < earlier; j++) {
        if (taken[j]) {
            memmove(&traffic->each[traffic->count++], &traffic->each[j], sizeof(rg_tracked));
        }
    }
    for (size_t row = 0; row < rows; row++) {
        if (slots[row] < 0) {
            traffic->each[traffic->count++] =
                (rg_tracked){.given = rg_obstacle_of(table, row), .side = RG_UNDECIDED};
        }
    }
    traffic->age_s = traffic->due_s = 0;
    return expected;
}

static void find_footing(rg_tracked *tracked, const rg_vehicle *vehicle) {
    const double *centre = tracked->given.centre, yaw = tracked->given.yaw;
    const double wheelbase = vehicle->scales[RG_OFFSET];
    rg_footing *footing = &tracked->footing;
    if (tracked->has_hint) {
        *footing = rg_footing_of(&vehicle->track, centre, yaw, &footing->pose);
        /* One that has left its stretch of road may have reached another. */
        tracked->has_hint = (footing->excess <= 0 && fabs(footing->height) < wheelbase / 2) ||
                            squared_distance(centre, tracked->searched) < wheelbase * wheelbase / 4;
    }
    if (!tracked->has_hint) {
        *footing = rg_footing_of(&vehicle->track, centre, yaw, NULL);
        memcpy(tracked->searched, centre, sizeof tracked->searched);
    }
    tracked->along = cos(footing->pose.heading_rad);
    tracked->across = sin(footing->pose.heading_rad);
    tracked->has_hint = tracked->placed = true;
}

void rg_traffic_place(rg_traffic *traffic, const rg_vehicle *vehicle) {
    for (rg_tracked *each = traffic->each; each < traffic->each + traffic->count; each++) {
        const double seconds = each->placed ? traffic->due_s : traffic->age_s;
        if (!each->placed) {
            find_footing(each, vehicle);
        }
        const double way = each->given.speed * each->along * seconds;
        if (way != 0) {
            rg_road_pose *pose = &each->footing.pose;
            const double halfway = way / 2 / rg_greater(each->footing.lane_scale, LEAST_LANE_SCALE);
            each->footing.lane_scale =
                rg_lane_scale(&vehicle->track, pose->s_m + halfway, pose->offset_m);
            pose->s_m += way / rg_greater(each->footing.lane_scale, LEAST_LANE_SCALE);
        }
    }
    traffic->due_s = 0;
}
