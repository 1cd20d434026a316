/* Code from gfortran 10 or later calls this when memory runs out, and the run-time library of
 * gfortran 8 or 9 lacks it. With it here, the static libraries link with those compilers too. */
#include <stdio.h>
#include <stdlib.h>

__attribute__((weak)) void _gfortran_os_error_at(const char *where, const char *format, ...)
{
    (void)format;
    fprintf(stderr, "%s: out of memory\n", where);
    exit(EXIT_FAILURE);
}
