/* Whether this processor, and the system on it, can run the AVX2 copy of the core. */
int acereg_has_avx2(void)
{
#if defined(__x86_64__) && defined(__GNUC__)
    return __builtin_cpu_supports("avx2") != 0;
#else
    return 0;
#endif
}
