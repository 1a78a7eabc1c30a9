#pragma once

/* Seconds on a clock that never goes back. */
double rg_now(void);
