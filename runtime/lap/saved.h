/* A line as bytes, to start a later solve from. docs/warm-starts.md gives the format. */
#ifndef RG_SAVED_H
#define RG_SAVED_H

#include <stddef.h>

#include "lap/interface.h"
#include "lap/trajectory.h"

size_t rg_saved_size(const rg_setup *setup, const rg_line *line);
void rg_saved_write(const rg_setup *setup, const rg_line *line, void *bytes);

/* Makes a line in this setup's scales, stretched to its road. Bytes that
 * cannot be used give RG_ERROR_VALUE, and a sentence in `complaint`. */
rg_error rg_saved_read(const rg_setup *setup, const void *bytes, size_t size, rg_line **line,
                       const char **complaint);

#endif
