/* Reads a road's profiles at a station. */
#pragma once

#include "common/problem.h"

/* The last of `pieces` pieces that starts at or before s; the first if there is none. There is
 * one more break than pieces. */
int rg_find_piece(const double *breaks, int pieces, double s);

/* The profiles hold each channel's value, first and second derivative. Then come the station, the
 * metres from the start, and how far past the end of an open road a controller is looking. */
#define RG_PROFILES_SIZE(channels) (3 * (channels) + 3)

void rg_profiles_at(const rg_profile *road, int channels, double s, double *profiles);
