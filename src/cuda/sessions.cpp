#include "cuda/sessions.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <vector>

namespace mrts::cuda {
namespace {

// Between calls the pools keep at most one part in so many of the memory that a call may use, and
// leave the rest to the application.
constexpr std::size_t kPartsOfMemory = 8;

using SessionList = std::vector<std::unique_ptr<Session>>;

struct Cache {
  std::mutex mutex;
  std::map<ContextId, SessionList> idle;
  std::map<int, Card> cards;
};

Cache& cache() {
  static Cache& everlasting = *new Cache;
  return everlasting;
}

}  // namespace

SessionLoan borrow_session(std::size_t usable_bytes) {
  const EndLoan terms{current_context_id(), usable_bytes / kPartsOfMemory, failure_count()};

  std::unique_ptr<Session> session;
  {
    const std::lock_guard<std::mutex> lock(cache().mutex);
    if (SessionList& idle = cache().idle[terms.context]; !idle.empty()) {
      session = std::move(idle.back());
      idle.pop_back();
    }
  }
  if (!session) session = std::make_unique<Session>();
  session->pool.trim(terms.kept_bytes);
  return {session.release(), terms};
}

SessionLoan private_session() {
  EndLoan terms;
  terms.is_private = true;
  return {std::make_unique<Session>().release(), terms};
}

void EndLoan::operator()(Session* session) const {
  std::unique_ptr<Session> owned(session);
  if (is_private || failure_count() != earlier_failures) return;
  std::vector<MemoryPool> excess;  // Freeing it waits for the device, and so comes after the lock.
  const std::lock_guard<std::mutex> lock(cache().mutex);
  SessionList& idle = cache().idle[context];
  idle.push_back(std::move(owned));
  // The last is the next to be lent, so it has the first claim.
  std::size_t room = kept_bytes;
  std::for_each(idle.rbegin(), idle.rend(), [&](const std::unique_ptr<Session>& each) {
    excess.push_back(each->pool.trim(room));
    room -= std::min(room, each->pool.reserved());
  });
}

Card describe_with_readiness(const GpuOptions& options) {
  const int device = chosen_device(options);
  const std::optional<ContextId> context = live_context_id(device);
  const std::lock_guard<std::mutex> lock(cache().mutex);
  // One that has only copied arrays has no handles yet.
  const bool is_warm =
      context && !cache().idle[*context].empty() && cache().idle[*context].back()->blas;
  if (cache().cards.count(device) == 0) cache().cards.emplace(device, describe_card(device));
  Card card = cache().cards[device];
  card.readiness = is_warm ? Readiness::warm : context ? Readiness::has_context : Readiness::cold;
  return card;
}

void release_sessions() {
  const std::lock_guard<std::mutex> lock(cache().mutex);
  cache().cards.clear();
  const auto has_none = [](const auto& entry) { return entry.second.empty(); };
  if (std::all_of(cache().idle.begin(), cache().idle.end(), has_none)) return;
  for (int device = count_devices() - 1; device >= 0; --device) {
    const std::optional<ContextId> context = live_context_id(device);
    if (!context) continue;
    const DeviceScope scope({device});
    cache().idle.erase(*context);
  }
}

}  // namespace mrts::cuda
