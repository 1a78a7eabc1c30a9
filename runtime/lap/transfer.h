/* Carries a line over to another mesh. */
#ifndef RG_TRANSFER_H
#define RG_TRANSFER_H

#include "lap/trajectory.h"

/* Fills a new line from one of the same problem, in either transcription. */
void rg_line_transfer(rg_line *line, const rg_line *source);

#endif
