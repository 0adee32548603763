#include "core/unchanging.hpp"

namespace mrts {

UnchangingMemory::Promise UnchangingMemory::promise(const std::vector<HostRange>& ranges) {
  const std::scoped_lock lock(mutex_);
  Promise result;
  for (const HostRange& host : ranges) {
    if (host.bytes == 0) continue;
    std::weak_ptr<Range>& known = ranges_[host.data];
    std::shared_ptr<Range> range = known.lock();
    if (!range) known = range = std::make_shared<Range>(Range{host});
    result.ranges_.push_back(std::move(range));
  }
  return result;
}

}  // namespace mrts
