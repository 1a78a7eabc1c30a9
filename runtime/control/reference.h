/* What a controller follows: a table by station, of whole states or of a path and its speed. */
#pragma once

#include "control/vehicle.h"

enum {
    RG_PATH_COLUMNS = 3 /* Station, offset and speed. */
};

typedef struct rg_reference {
    const double *table;
    size_t rows, columns;
} rg_reference;

/* Returns an error and leaves a message if the table cannot be followed. */
int rg_reference_check(rg_vehicle *vehicle, rg_reference reference);

/* The states to be in at a station. A path's other states are those of steady motion along it. */
void rg_reference_at(const rg_vehicle *vehicle, rg_reference reference, double s, double *states);
