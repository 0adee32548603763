#pragma once

/// Defines MRTS_EMULATOR_ASAN under AddressSanitizer. Without it, the macros that poison memory do
/// nothing.

#if defined(__SANITIZE_ADDRESS__)
#define MRTS_EMULATOR_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define MRTS_EMULATOR_ASAN
#endif
#endif

#ifdef MRTS_EMULATOR_ASAN
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) (static_cast<void>(start), static_cast<void>(bytes))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
#endif
