#pragma once

/// Stacks of their own, and a switch between them that costs a few nanoseconds. swapcontext makes
/// a system call, and a switch that is a function of its own mispredicts every return.

#include <cstddef>

#include "sanitizer.hpp"

namespace mrts::emulator {

/// Where a fiber is to go on. The switch relies on the order of the first four members.
struct Fiber {
  void* stack_pointer = nullptr;
  void* address = nullptr;
  void* frame_pointer = nullptr;
  void* base_pointer = nullptr;  ///< A compiler may reserve it, so it cannot be left to be spilt.
  const void* stack = nullptr;
  std::size_t stack_bytes = 0;
};

/// A fiber that calls `entry` when first switched to. `entry` must begin with `enter_fiber` and
/// never return. The stack lasts as long as the process.
Fiber make_fiber(void (*entry)());

#ifdef MRTS_EMULATOR_ASAN
void leave_fiber(Fiber& from, const Fiber& to, void** fake_stack);
void enter_fiber(void* fake_stack = nullptr);
#else
inline void leave_fiber(Fiber& /*from*/, const Fiber& /*to*/, void** /*fake_stack*/) {}
inline void enter_fiber(void* /*fake_stack*/ = nullptr) {}
#endif

/// Returns when some fiber switches back to `from`.
[[gnu::always_inline]] inline void switch_fiber(Fiber& from, const Fiber& to) {
  void* fake_stack = nullptr;
  leave_fiber(from, to, &fake_stack);
#if defined(__x86_64__)
  Fiber* saved = &from;
  const Fiber* loaded = &to;
  asm volatile(
      "leaq 1f(%%rip), %%rax\n"
      "movq %%rsp, (%0); movq %%rax, 8(%0); movq %%rbp, 16(%0); movq %%rbx, 24(%0)\n"
      "movq (%1), %%rsp; movq 16(%1), %%rbp; movq 24(%1), %%rbx\n"
      "jmpq *8(%1)\n"
      "1: endbr64"
      : "+D"(saved), "+S"(loaded)
      :
      : "rax", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm0", "xmm1",
        "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12",
        "xmm13", "xmm14", "xmm15",
#ifdef __AVX512F__
        "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24", "xmm25",
        "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31", "k0", "k1", "k2", "k3", "k4", "k5",
        "k6", "k7",
#endif
        "cc", "memory");
#elif defined(__aarch64__)
  register Fiber* saved asm("x0") = &from;
  register const Fiber* loaded asm("x1") = &to;
  asm volatile(
      "mov x2, sp; adr x16, 1f; stp x2, x16, [%0]; stp x29, x19, [%0, 16]\n"
      "ldp x2, x16, [%1]; ldp x29, x19, [%1, 16]; mov sp, x2\n"
      "br x16\n"
      "1: hint 36"  // bti j
      : "+r"(saved), "+r"(loaded)
      :
      : "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15",
        "x16", "x17", "x18", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28", "x30",
        "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9", "v10", "v11", "v12", "v13",
        "v14", "v15", "v16", "v17", "v18", "v19", "v20", "v21", "v22", "v23", "v24", "v25", "v26",
        "v27", "v28", "v29", "v30", "v31", "cc", "memory");
#else
#error "The emulator switches fibers on x86-64 and aarch64 only: set MRTS_EMULATE_CUDA=OFF"
#endif
  enter_fiber(fake_stack);
}

}  // namespace mrts::emulator
