#pragma once

/// Sorting on the job's threads. No result depends on their number.

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

/// Rearranges `count` items by `bucket_of(item)`, which is below `buckets` ≤ 2¹⁶, and keeps their
/// order within each. Returns where each bucket starts, and then `count`.
template <class Item, class BucketOf>
std::vector<Index> distribute(Item* items, Index count, Index buckets, const BucketOf& bucket_of) {
  const Index piece =
      std::max({kLightStepsPerTask, 8 * buckets, ceil_div(count, 4 * thread_count())});
  std::vector<std::uint16_t> homes(count);
  std::vector<Index> places(ceil_div(count, piece) * buckets);
  const std::unique_ptr<Item[]> before(
      new Item[count]);  // Its pages are mapped as they are filled.
  parallel_pieces(count, piece, [&](Index first, Index size) {
    Index* counts = &places[first / piece * buckets];
    std::copy_n(items + first, size, &before[first]);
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

/// The value that would stand at `place` if they were sorted. Two values of a sample nearly always
/// enclose it, and only those between them need be ranked.
inline double nth_value(const std::vector<double>& values, Index place) {
  constexpr Index kSample = 4096;
  constexpr Index kMargin = 128;  // Four times the greatest sd of a rank in that sample.
  const auto ranked = [](std::vector<double> some, Index rank) {
    std::nth_element(some.begin(), some.begin() + rank, some.end());
    return some[rank];
  };
  const Index count = length(values);
  if (count <= kLightStepsPerTask) return ranked(values, place);
  std::vector<double> sample;
  for (const Index i : evenly_spaced(count, kSample)) sample.push_back(values[i]);
  const Index middle = place * kSample / count;
  const double low = middle >= kMargin ? ranked(sample, middle - kMargin) : -kInfinity;
  const double high = middle + kMargin < kSample ? ranked(sample, middle + kMargin) : kInfinity;

  std::atomic<Index> rank{place};
  std::vector<double> between =
      parallel_gather<double>(count, [&](Index first, Index some, auto& kept) {
        Index below = 0;
        for (Index i = first; i < first + some; ++i) {
          below += Index{values[i] < low};
          if (values[i] >= low && values[i] <= high) kept.push_back(values[i]);
        }
        rank -= below;
      });
  return rank >= 0 && rank < length(between) ? ranked(std::move(between), rank)
                                             : ranked(values, place);
}

}  // namespace mrts
