/* A program that hides every symbol still finds those of the shared library. */
#include <string.h>

#pragma GCC visibility push(hidden)
#include <dikin.h>

#if defined(_WIN32) && !defined(DIKIN_DLL)
#error "Dikin::dikin does not define DIKIN_DLL"
#endif

int main(void)
{
    return strcmp(dikin_version(), DIKIN_VERSION) != 0;
}
