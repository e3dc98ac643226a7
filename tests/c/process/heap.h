/* The bytes that glibc's malloc has handed out and not got back. */
#include <malloc.h>

static inline long heap_in_use(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
}
