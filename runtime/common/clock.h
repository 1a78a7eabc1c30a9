#ifndef RG_CLOCK_H
#define RG_CLOCK_H

/* Seconds on a clock that never goes back. */
double rg_now(void);

#endif
