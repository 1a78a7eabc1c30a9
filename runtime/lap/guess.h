/* The first guess: a car that holds mid-road at the speed that its grip allows. */
#ifndef RG_GUESS_H
#define RG_GUESS_H

#include "lap/interface.h"
#include "lap/trajectory.h"

rg_error rg_guess(rg_line *line, const rg_setup *setup);

#endif
