/* What the runtime asks of the CPU's instructions. */
#pragma once

#include "common/settings.h"

/* Whether this CPU runs kernels compiled for so many lanes. */
bool rg_cpu_has_lanes(int lanes);

/* Clears the message, unless it has to say that this CPU does not. */
void rg_note_missing_instructions(rg_settings *settings, int lanes);
