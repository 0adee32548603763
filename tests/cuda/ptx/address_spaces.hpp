#pragma once

/// The memory that the running kernel sees. Every access goes through it, and is checked.

#include <unordered_map>
#include <vector>

#include "internal.hpp"
#include "program.hpp"
#include "races.hpp"

namespace mrts::ptx {

class AddressSpaces {
 public:
  /// The first two arguments must last until the kernel ends.
  void begin_launch(const Program& program, const std::vector<char>& parameters,
                    std::size_t dynamic_shared_bytes);
  RaceChecker& races() { return races_; }

  /// Where the host keeps the `bytes` that `instruction` addresses by `base` and its own offset.
  char* locate(const Instruction* instruction, const Word* registers, Word base, std::size_t bytes,
               Access access);

 private:
  struct SharedVariable {
    std::vector<char> bytes;
    std::vector<ShadowPage> pages;
  };

  struct GlobalPage {
    Word number = 0;
    Time launch = 0;
    emulator::Extent array;  ///< The last that was used in it, in that launch.
    ShadowPage shadow;
  };

  char* locate_global(const Instruction* instruction, Word address, std::size_t bytes,
                      Access access);
  char* locate_shared(const Instruction* instruction, Word address, std::size_t bytes,
                      Access access);
  GlobalPage& page_around(Word address);

  const Program* program_ = nullptr;
  const std::vector<char>* parameters_ = nullptr;
  std::vector<SharedVariable> shared_;
  std::unordered_map<Word, GlobalPage> pages_;
  std::array<GlobalPage*, 4096> recent_pages_{};
  RaceChecker races_;
};

/// One kernel runs at a time.
inline AddressSpaces address_spaces;

}  // namespace mrts::ptx
