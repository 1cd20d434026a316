/* bcryptprimitives.dll for Wine 8, which lacks it. Rust's libraries, such as polars, import this. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T size)
{
    return RtlGenRandom(data, (ULONG)size);
}
