#include "address_spaces.hpp"

#include <algorithm>

namespace mrts::ptx {

void AddressSpaces::begin_launch(const Program& program, const std::vector<char>& parameters,
                                 std::size_t dynamic_shared_bytes) {
  // The histories take several times the memory that they describe.
  constexpr std::size_t kMostPagesKept = 50'000;
  if (pages_.size() > kMostPagesKept) {
    pages_.clear();
    recent_pages_.fill(nullptr);
  }
  program_ = &program;
  parameters_ = &parameters;
  shared_.resize(program.shared_variables.size());
  for (std::size_t i = 0; i < shared_.size(); ++i) {
    const std::size_t bytes = i == 0 ? dynamic_shared_bytes : program.shared_variables[i].bytes;
    shared_[i].bytes.resize(bytes);
    shared_[i].pages.resize(std::max(shared_[i].pages.size(), bytes / ShadowPage::kBytes + 1));
    for (ShadowPage& page : shared_[i].pages) page.join();
  }
  races_.begin_launch();
}

AddressSpaces::GlobalPage& AddressSpaces::page_around(Word address) {
  const Word number = address / ShadowPage::kBytes;
  GlobalPage*& page = recent_pages_[number % recent_pages_.size()];
  if (page == nullptr || page->number != number) {
    page = &pages_[number];
    page->number = number;
  }
  if (page->launch != races_.launch_start()) {
    page->launch = races_.launch_start();
    page->array = {};
    page->shadow.join();
  }
  return *page;
}

char* AddressSpaces::locate_global(const Instruction* instruction, Word address, std::size_t bytes,
                                   Access access) {
  auto* start = reinterpret_cast<char*>(address);  // NOLINT(performance-no-int-to-ptr)
  GlobalPage& page = page_around(address);
  const auto is_inside = [&] {
    const auto first = reinterpret_cast<Word>(page.array.start);
    return address >= first && address + bytes <= first + page.array.bytes;
  };
  if (!is_inside()) {
    page.array = emulator::extent_in_stream(start);
    if (!is_inside()) fail_at(instruction, "an access out of bounds in global memory");
  }
  std::size_t count = 0;
  History* histories = page.shadow.at(address % ShadowPage::kBytes, bytes, count);
  for (std::size_t i = 0; i < count; ++i)
    if (!races_.access_global(histories[i], access)) fail_at(instruction, races_.problem());
  return start;
}

char* AddressSpaces::locate_shared(const Instruction* instruction, Word address, std::size_t bytes,
                                   Access access) {
  const std::size_t index = address / kSharedStride - 1;
  const std::size_t offset = address % kSharedStride;
  if (index >= shared_.size() || offset + bytes > shared_[index].bytes.size())
    fail_at(instruction, "an access out of bounds in shared memory");
  SharedVariable& variable = shared_[index];
  std::size_t count = 0;
  History* histories =
      variable.pages[offset / ShadowPage::kBytes].at(offset % ShadowPage::kBytes, bytes, count);
  for (std::size_t i = 0; i < count; ++i)
    if (!races_.access_shared(histories[i], access)) fail_at(instruction, races_.problem());
  return &variable.bytes[offset];
}

char* AddressSpaces::locate(const Instruction* instruction, const Word* registers, Word base,
                            std::size_t bytes, Access access) {
  const Word address = base + instruction->offset;
  if ((address & (bytes - 1)) != 0) fail_at(instruction, "a misaligned access");
  if (instruction->spaces == bit_of(Space::shared))
    return locate_shared(instruction, static_cast<std::uint32_t>(address), bytes, access);

  const auto space = static_cast<Space>(address >> kSpaceShift);
  if (space > Space::constant || (instruction->spaces & bit_of(space)) == 0)
    fail_at(instruction, "an access out of bounds of its kind of memory");
  const Word offset = address - base_of(space);
  if (space == Space::global) return locate_global(instruction, offset, bytes, access);
  if (space == Space::shared) return locate_shared(instruction, offset, bytes, access);
  if (space == Space::local) {
    if (offset + bytes > program_->local_bytes)
      fail_at(instruction, "an access out of bounds in local memory");
    return local_memory(registers) + offset;
  }
  const std::vector<char>& fixed = space == Space::parameter ? *parameters_ : program_->constants;
  if (access != Access::read) fail_at(instruction, "a write to a parameter or a module's variable");
  if (offset + bytes > fixed.size())
    fail_at(instruction, "an access out of bounds in parameters or constants");
  return const_cast<char*>(&fixed[offset]);
}

}  // namespace mrts::ptx
