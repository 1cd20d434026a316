/* Whether this processor, and the system on it, can run the AVX2 copy of the core.
 * flang builds that for x86-64-v3, which has these other instructions too. */
int acereg_has_avx2(void)
{
#if defined(__x86_64__) && defined(__GNUC__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
#else
    return 0;
#endif
}
