/* Gives COMMON its defaults before the program starts.
 *
 * BLOCK DATA cannot do this from a static library: if nothing refers to it the linker may drop it,
 * and if something does it clashes with a BLOCK DATA of the caller's. The Fortran calls this
 * function too, which is what makes the linker keep it. */
void acereg_fill_common(void);

__attribute__((constructor)) void acereg_start(void)
{
    static int started;

    if (started)
        return;
    acereg_fill_common();
    started = 1;
}
