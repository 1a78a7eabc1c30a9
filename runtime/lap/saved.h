/* A trajectory as bytes, to start a later solve from. docs/warm-starts.md gives the format. */
#pragma once

#include "lap/trajectory.h"

size_t rg_saved_size(const rg_setup *setup, const rg_trajectory *saved);
void rg_saved_write(const rg_setup *setup, const rg_trajectory *saved, void *bytes);

/* Makes a trajectory in this setup's scales, stretched to its road. Where `read` stays NULL, it
 * returns a sentence on why the bytes cannot be used, or NULL if memory ran out. */
const char *rg_saved_read(const rg_setup *setup, const void *bytes, size_t size,
                          rg_trajectory **read);
