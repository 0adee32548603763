#pragma once

/// Sorting on the job's threads. No result depends on their number.

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

/// Rearranges `count` items by `bucket_of(item)`, which is below `buckets` ≤ 2¹⁶, and keeps their
/// order within each. Returns where each bucket starts, and then `count`.
template <class Item, class BucketOf>
std::vector<Index> distribute(Item* items, Index count, Index buckets, const BucketOf& bucket_of) {
  const Index piece = std::max(8 * buckets, ceil_div(count, 4 * thread_count()));
  std::vector<std::uint16_t> homes(count);
  std::vector<Index> places(ceil_div(count, piece) * buckets);
  const std::vector<Item> before(items, items + count);
  parallel_pieces(count, piece, [&](Index first, Index size) {
    Index* counts = &places[first / piece * buckets];
    for (Index i = first; i < first + size; ++i)
      ++counts[homes[i] = static_cast<std::uint16_t>(bucket_of(before[i]))];
  });
  std::vector<Index> starts(buckets + 1, count);
  for (Index bucket = 0, total = 0; bucket < buckets; ++bucket) {
    starts[bucket] = total;
    for (Index i = bucket; i < length(places); i += buckets)
      total += std::exchange(places[i], total);
  }
  parallel_pieces(count, piece, [&](Index first, Index size) {
    Index* next = &places[first / piece * buckets];
    for (Index i = first; i < first + size; ++i) items[next[homes[i]]++] = before[i];
  });
  return starts;
}

/// A sample sort. No two items may be equivalent under `less`.
template <class Item, class Less>
void parallel_sort(std::vector<Item>& items, const Less& less) {
  constexpr Index kItemsPerBucket = 4096;
  constexpr Index kMostBuckets = 1024;
  const Index count = length(items);
  const Index buckets = std::min(count / kItemsPerBucket, kMostBuckets);
  if (buckets < 2) return std::sort(items.begin(), items.end(), less);
  std::vector<Item> splitters;
  for (Index i = 1; i < buckets; ++i) splitters.push_back(items[i * count / buckets]);
  std::sort(splitters.begin(), splitters.end(), less);
  const std::vector<Index> starts = distribute(items.data(), count, buckets, [&](const Item& item) {
    return std::lower_bound(splitters.begin(), splitters.end(), item, less) - splitters.begin();
  });
  parallel_for(buckets, [&](Index i) {
    std::sort(items.begin() + starts[i], items.begin() + starts[i + 1], less);
  });
}

}  // namespace mrts
