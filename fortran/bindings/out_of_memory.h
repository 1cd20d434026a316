/* A call of the Fortran from Python, which a failed allocation ends with a status.
 *
 * STAT= cannot do that alone: the compiler also allocates, for temporaries, automatic arrays and
 * assignments, and stops or crashes if that fails. So the linker sends every allocation in an
 * extension through out_of_memory.c, which on failure jumps back to the call. */
#include <Python.h>
#include <setjmp.h>

enum { MOST_BLOCKS = 64 };

struct fortran_call {
    jmp_buf start;
    volatile int out_of_memory;
    /* The large blocks that the call holds. */
    void *volatile blocks[MOST_BLOCKS];
};

void acereg_begin_call(struct fortran_call *call);
/* If the call has a handle, its blocks may belong to that model, and are freed with it. */
void acereg_end_call(struct fortran_call *call, int has_handle);
/* `result`, or else NULL with a MemoryError. */
PyObject *acereg_result_of(const struct fortran_call *call, PyObject *result);

#define CALL_FORTRAN(call, has_handle, statement)                                                  \
    do {                                                                                           \
        acereg_begin_call(&call);                                                                  \
        if (!setjmp(call.start))                                                                   \
            statement;                                                                             \
        acereg_end_call(&call, has_handle);                                                        \
    } while (0)
