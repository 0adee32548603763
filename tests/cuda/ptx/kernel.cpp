#include "kernel.hpp"

#include <cxxabi.h>

#include <cstdlib>
#include <utility>

#include "address_spaces.hpp"

namespace mrts::ptx {

class Kernel::Launch final : public emulator::Body {
 public:
  Launch(Kernel& kernel, std::size_t shared_bytes, void** arguments)
      : kernel_(kernel), shared_bytes_(shared_bytes) {
    for (const Span& parameter : kernel.program_.parameters) {
      parameters_.resize(parameter.offset + parameter.bytes);
      std::memcpy(&parameters_[parameter.offset], *arguments++, parameter.bytes);
    }
  }

  void begin_block() override {
    if (!std::exchange(has_begun_, true))
      address_spaces.begin_launch(kernel_.program_, parameters_, shared_bytes_);
    address_spaces.races().begin_block();
  }
  void pass_block_barrier() override { address_spaces.races().pass_block_barrier(); }
  void pass_warp_barrier(unsigned warp, unsigned lanes) override {
    address_spaces.races().pass_warp_barrier(warp, lanes);
  }

  void run_thread() override {
    Frame frame = take_frame();
    Word* registers = frame.registers.data();
    registers[kLocalMemory] = reinterpret_cast<Word>(frame.local.data());
    registers[kThreadIndex] = emulator::thread_index.x;
    registers[kLaneIndex] = emulator::thread_index.x % emulator::kLanes;
    registers[kBlockIndex] = emulator::block_index.x;
    registers[kBlockSize] = emulator::block_size.x;
    registers[kGridSize] = emulator::grid_size.x;
    const Instruction* next = &kernel_.program_.code[kernel_.program_.entry];
    while (next != nullptr) next = next->run(next, registers);
    kernel_.idle_frames_.push_back(std::move(frame));
  }

 private:
  Frame take_frame() {
    std::vector<Frame>& idle = kernel_.idle_frames_;
    if (idle.empty()) idle.push_back({kernel_.program_.registers, {}});
    Frame frame = std::move(idle.back());
    idle.pop_back();
    frame.local.assign(kernel_.program_.local_bytes, static_cast<char>(emulator::kNanByte));
    return frame;
  }

  Kernel& kernel_;
  std::size_t shared_bytes_;
  std::vector<char> parameters_;
  bool has_begun_ = false;
};

Kernel::Kernel(const Module& module, const std::string& symbol)
    : name_(readable_name(symbol)), program_(assemble(module, symbol)) {}

cudaError_t Kernel::launch(const void* handle, emulator::Shape shape, void** arguments,
                           cudaStream_t stream) {
  if (program_.most_threads > 0 && shape.threads > program_.most_threads)
    emulator::fail(name_ + ": more threads than its __launch_bounds__ allow");
  std::size_t static_bytes = 0;
  for (const Span& variable : program_.shared_variables) static_bytes += variable.bytes;
  return queue_grid(name_.c_str(), handle, shape, stream,
                    std::make_unique<Launch>(*this, shape.shared_bytes, arguments), static_bytes);
}

std::string readable_name(const std::string& symbol) {
  const std::unique_ptr<char, void (*)(void*)> demangled(
      abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr), std::free);
  std::string name = demangled ? demangled.get() : symbol;
  for (const std::string noise : {"void ", "mrts::", "cuda::", "(anonymous namespace)::"}) {
    for (auto at = name.find(noise); at != std::string::npos; at = name.find(noise))
      name.erase(at, noise.size());
  }
  return name;
}

}  // namespace mrts::ptx
