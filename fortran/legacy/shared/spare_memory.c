/* The memory that a routine works in, which is kept for the next call unless it is large.
 * First touching small pages costs as much as smoothing, so a new block asks for huge ones. */
#define _DEFAULT_SOURCE
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { HUGE_PAGE = 1 << 21, MOST_KEPT = 1 << 26 };

/* It lies just before the memory that is lent. */
struct label {
    void *allocated;
    size_t bytes;
};

static _Atomic(struct label *) spare;

/* Python's extensions set this, since they free what a failed call holds: see out_of_memory.h. */
void (*acereg_block_passes)(void *from_call, void *to_call);

static void discard(struct label *label)
{
    if (label)
        free(label->allocated);
}

/* NULL if there is not that much. */
void *acereg_borrow(size_t bytes)
{
    struct label *label = atomic_exchange(&spare, NULL);
    size_t page = bytes < HUGE_PAGE / 2 ? sizeof *label : HUGE_PAGE;
    size_t whole = (bytes + sizeof *label + page - 1) / page * page;
    char *allocated;

    if (label && label->bytes >= bytes) {
        if (acereg_block_passes)
            acereg_block_passes(NULL, label->allocated);
        return label + 1;
    }
    discard(label);
    allocated = malloc(whole + page);
    if (!allocated)
        return NULL;
    label = (struct label *)(allocated + -(uintptr_t)allocated % page);
#ifdef MADV_HUGEPAGE
    if (page == HUGE_PAGE)
        madvise(label, whole, MADV_HUGEPAGE);
#endif
    *label = (struct label){allocated, bytes};
    return label + 1;
}

void acereg_give_back(void *memory)
{
    struct label *label = (struct label *)memory - 1;

    if (acereg_block_passes)
        acereg_block_passes(label->allocated, NULL);
    discard(label->bytes <= MOST_KEPT ? atomic_exchange(&spare, label) : label);
}
