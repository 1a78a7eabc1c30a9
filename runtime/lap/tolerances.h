/* What a line must keep to between its points. */
#ifndef RG_TOLERANCES_H
#define RG_TOLERANCES_H

/* An interval's errors. The check has the first three; the last only guides the mesh. */
enum {
    RG_DEFECT,
    RG_LIMIT_EXCESS,
    RG_TRACK_EXCESS,
    RG_TIME_LOST,
    RG_CHECKED_KINDS = RG_TIME_LOST,
    RG_ERROR_KINDS
};

typedef struct rg_tolerances {
    double of[RG_ERROR_KINDS];
} rg_tolerances;

#endif
