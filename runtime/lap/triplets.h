/* The NLP's matrices as triplets, for a general sparse solver. Those at the same place add up. */
#pragma once

#include "lap/nlp.h"

int rg_triplet_count(const rg_nlp *nlp, enum rg_part part);

/* Each part counts its rows from 0. */
void rg_triplet_places(const rg_nlp *nlp, enum rg_part part, int *rows, int *columns);

void rg_triplet_values(const rg_nlp *nlp, enum rg_part part, const double *table, double *values);
