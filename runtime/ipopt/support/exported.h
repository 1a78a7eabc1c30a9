/* generator/codegen/bundle.py points each call of the bundled IPOPT and MUMPS that would leave them
 * for another of the wheel's libraries to the function here that has its name behind "racegen_". */
#pragma once

#ifdef __cplusplus
#define EXPORTED extern "C" __attribute__((visibility("default")))
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

/* Takes every call that has no function here, such as those of METIS, and the Fortran runtime's
 * ways to end the process. It throws, so the solve fails. */
EXPORTED void racegen_unavailable(void) __attribute__((noreturn));
