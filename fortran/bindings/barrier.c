/* Where two threads that share a smooth wait for each other. Fortran has atomics only for
 * coarrays. A wait is far shorter than a sleep and a wake-up, so it spins, and offers its core. */
#include <stdatomic.h>

#ifdef _WIN32
#include <windows.h>
#define sched_yield SwitchToThread
#else
#include <sched.h>
#endif

enum { ARRIVALS, OPENED };

void acereg_wait(atomic_uint *barrier)
{
    unsigned before = atomic_fetch_add(&barrier[ARRIVALS], 1);

    while (before % 2 == 0 && atomic_load(&barrier[ARRIVALS]) == before + 1 &&
           !atomic_load(&barrier[OPENED]))
        sched_yield();
}

/* Ends the present wait and every later one. */
void acereg_open_barrier(atomic_uint *barrier)
{
    atomic_store(&barrier[OPENED], 1);
}
