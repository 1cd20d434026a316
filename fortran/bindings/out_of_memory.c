/* See out_of_memory.h. The linker's --wrap gives the names __wrap_ and __real_ their meaning. */
#include "out_of_memory.h"

/* The run-time library keeps smaller blocks of its own from one call to the next. */
enum { LARGE = 1 << 18 };

/* Not _Thread_local, which itself allocates on Windows. */
static Py_tss_t current_call = Py_tss_NEEDS_INIT;

extern void (*acereg_block_passes)(void *from_call, void *to_call); /* in spare_memory.c */

static struct fortran_call *running_call(void)
{
    return PyThread_tss_is_created(&current_call) ? PyThread_tss_get(&current_call) : NULL;
}

/* Among the blocks that the running call holds. Either may be NULL. */
static void replace_block(void *old, void *new)
{
    struct fortran_call *call = running_call();

    for (int i = 0; call && i < MOST_BLOCKS; i++)
        if (call->blocks[i] == old) {
            call->blocks[i] = new;
            return;
        }
}

__attribute__((constructor)) static void start(void)
{
    PyThread_tss_create(&current_call);
    acereg_block_passes = replace_block;
}

void acereg_begin_call(struct fortran_call *call)
{
    PyThread_tss_set(&current_call, call);
}

void acereg_end_call(struct fortran_call *call, int has_handle)
{
    PyThread_tss_set(&current_call, NULL);
    if (call->out_of_memory && !has_handle)
        for (int i = 0; i < MOST_BLOCKS; i++)
            free(call->blocks[i]);
}

PyObject *acereg_result_of(const struct fortran_call *call, PyObject *result)
{
    if (!call->out_of_memory)
        return result;
    Py_XDECREF(result);
    PyErr_SetString(PyExc_MemoryError,
                    "memory ran out in the Fortran; fit a sample of the rows, or fewer columns");
    return NULL;
}

/* macOS has no --wrap, and grants any request that the guard in Python lets through. */
#ifndef __APPLE__
void *__real_malloc(size_t bytes);
void *__real_calloc(size_t count, size_t bytes);
void *__real_realloc(void *block, size_t bytes);
void __real_free(void *block);

/* Notes that `block` has taken the place of `old`, which may be NULL; or ends the call. */
static void *granted(void *block, size_t bytes, void *old)
{
    struct fortran_call *call = running_call();

    if (call && bytes && !block) {
        call->out_of_memory = 1;
        longjmp(call->start, 1);
    }
    if (old)
        replace_block(old, NULL);
    if (bytes >= LARGE)
        replace_block(NULL, block);
    return block;
}

void *__wrap_malloc(size_t bytes)
{
    return granted(__real_malloc(bytes), bytes, NULL);
}

void *__wrap_calloc(size_t count, size_t bytes)
{
    return granted(__real_calloc(count, bytes), count * bytes, NULL);
}

void *__wrap_realloc(void *block, size_t bytes)
{
    return granted(__real_realloc(block, bytes), bytes, block);
}

void __wrap_free(void *block)
{
    replace_block(block, NULL);
    __real_free(block);
}
#endif
