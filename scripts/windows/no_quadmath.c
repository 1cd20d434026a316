/* Takes the place of libquadmath, whose licence, the LGPL, a static link would not meet.
 * libgfortran calls these two only to read or write a REAL(16), and acereg has none. */
#include <stdlib.h>

void quadmath_snprintf(void)
{
    abort();
}

void strtoflt128(void)
{
    abort();
}
