#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>

#include "internal.hpp"
#include "sanitizer.hpp"

namespace mrts::emulator {

/// Memory that ends exactly where its pages do, between two guard pages. It starts inaccessible.
class Pages {
 public:
  explicit Pages(std::size_t bytes)
      : bytes_(bytes), whole_((bytes + page() - 1) / page() * page()) {
    void* mapped = mmap(nullptr, whole_ + 2 * page(), PROT_NONE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    demand(mapped != MAP_FAILED, "the host has no more address space");
    first_ = static_cast<char*>(mapped) + page();
  }
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  ~Pages() {
    ASAN_UNPOISON_MEMORY_REGION(first_, whole_);
    munmap(first_ - page(), whole_ + 2 * page());
  }

  char* begin() const { return end() - bytes_; }
  char* end() const { return first_ + whole_; }
  std::size_t size() const { return bytes_; }

  void open() const { protect(PROT_READ | PROT_WRITE); }
  void close() const { protect(PROT_NONE); }
  /// Fewer pages are quicker to fill, open and close.
  void prefer_huge() const {
#ifdef MADV_HUGEPAGE
    madvise(first_, whole_, MADV_HUGEPAGE);
#endif
  }

 private:
  static std::size_t page() {
    return sysconf(_SC_PAGESIZE);
  }
  void protect(int access) const {
    demand(mprotect(first_, whole_, access) == 0, "the host has no more memory");
  }

  std::size_t bytes_;
  std::size_t whole_;
  char* first_ = nullptr;
};

}  // namespace mrts::emulator
