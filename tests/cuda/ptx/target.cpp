// The cross-checks run on nvcc's PTX. The checker finds races whatever the order of the threads.

#include "../target.hpp"

namespace mrts::test {

std::vector<std::string> cuda_targets() {
  return {"ptx"};
}

std::string activate(const std::string& /*target*/) {
  return {};
}

}  // namespace mrts::test
