/* The codes that every generated library returns. */
#ifndef RG_ERRORS_H
#define RG_ERRORS_H

/* What a call returns. */
typedef enum rg_error {
    RG_OK = 0,
    RG_ERROR_ARGUMENT = 1,    /* A null pointer, an index past the end, or too short an array. */
    RG_ERROR_KEY = 2,         /* No setting has this name. */
    RG_ERROR_VALUE = 3,       /* Out of range, or at odds with the road or another setting. */
    RG_ERROR_MEMORY = 4,      /* Out of memory. */
    RG_ERROR_NO_SOLUTION = 5, /* There is no lap or plan to read. */
} rg_error;

#endif
