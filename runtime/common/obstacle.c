#include "common/obstacle.h"

#include <math.h>

#include "common/errors.h"

int rg_obstacles_check(rg_settings *settings, const double *table, size_t rows, size_t columns) {
    static const char *const names[] = {"x_m",      "y_m",     "z_m",      "yaw_rad",
                                        "length_m", "width_m", "speed_mps"};
    /* Squares and sums of such numbers stay exact enough, and far from overflow. */
    const double largest = 1e9;
    if (rows && (!table || columns != RG_OBSTACLE_COLUMNS)) {
        return rg_say(settings, RG_ERROR_ARGUMENT,
                      "Give the obstacles as rows of x_m, y_m, z_m, yaw_rad, length_m, width_m and "
                      "speed_mps.");
    }
    if (rows > RG_MOST_OBSTACLES) {
        return rg_say(settings, RG_ERROR_VALUE,
                      "There are %zu obstacles, and room for %d. Give the nearest ones.", rows,
                      RG_MOST_OBSTACLES);
    }
    for (size_t i = 0; i < rows * RG_OBSTACLE_COLUMNS; i++) {
        const size_t row = i / RG_OBSTACLE_COLUMNS, column = i % RG_OBSTACLE_COLUMNS;
        const double lowest = column == 4 || column == 5 ? 0 : -largest;
        if (!(table[i] >= lowest && table[i] <= largest)) {
            return rg_say(
                settings, RG_ERROR_VALUE,
                "The obstacle in row %zu has a %s of %g. Give a finite value from %g to %g.", row,
                names[column], table[i], lowest, largest);
        }
    }
    return RG_OK;
}
