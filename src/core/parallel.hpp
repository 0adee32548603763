#pragma once

#include <algorithm>
#include <vector>

#include "mrts/matrix.hpp"
#include "system/memory.hpp"
#include "system/threads.hpp"

namespace mrts {

/// Runs `body(i)` for i in [0, count) on the job's threads. An exception in any of them is
/// rethrown here once all have stopped.
void parallel_for(Index count, FunctionRef<void(Index)> body);

/// Runs `body(first, count)` in parallel on consecutive pieces of [0, total).
void parallel_pieces(Index total, Index piece, FunctionRef<void(Index, Index)> body);

/// Fewer steps of a few instructions each take less time than waking a thread.
constexpr Index kLightStepsPerTask = 16384;

/// As parallel_for, where `body` is only a few instructions.
template <class Body>
void parallel_each(Index count, const Body& body) {
  const auto run = [&](Index first, Index some) {
    for (Index i = first; i < first + some; ++i) body(i);
  };
  if (count <= kLightStepsPerTask) return run(0, count);
  parallel_pieces(count, kLightStepsPerTask, run);
}

/// The greatest of `least` and of `value(i)` for i in [0, count), which is as light.
template <class Value, class ValueOf>
Value parallel_max(Index count, Value least, const ValueOf& value) {
  std::vector<Value> parts(count / kLightStepsPerTask + 1, least);
  parallel_pieces(count, kLightStepsPerTask, [&](Index first, Index some) {
    Value greatest = least;
    for (Index i = first; i < first + some; ++i) greatest = std::max(greatest, value(i));
    parts[first / kLightStepsPerTask] = greatest;
  });
  return *std::max_element(parts.begin(), parts.end());
}

/// What `append(first, count, items)` appends for consecutive pieces of [0, total), in their order.
template <class Item, class Append>
std::vector<Item> parallel_gather(Index total, const Append& append) {
  std::vector<std::vector<Item>> parts(total / kLightStepsPerTask + 1);
  parallel_pieces(total, kLightStepsPerTask, [&](Index first, Index count) {
    std::vector<Item> items;
    append(first, count, items);
    parts[first / kLightStepsPerTask] = std::move(items);
  });
  std::size_t size = 0;
  for (const std::vector<Item>& part : parts) size += part.size();
  std::vector<Item> all;
  all.reserve(size);
  prefer_huge_pages(all.data(), size * sizeof(Item));
  for (const std::vector<Item>& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

/// Those in [0, count) that pass a `test` of a few instructions, in order.
template <class Test>
std::vector<Index> indices_where(Index count, const Test& test) {
  return parallel_gather<Index>(count, [&](Index first, Index some, std::vector<Index>& found) {
    for (Index i = first; i < first + some; ++i) {
      if (test(i)) found.push_back(i);
    }
  });
}

/// As copy(), by blocks of rows.
void parallel_copy(MatrixView from, MutableMatrixView to);

/// Runs `body(i)`, which has parallel loops of its own, for i in [0, count): side by side if there
/// are enough to keep the threads busy, and otherwise in turn.
void parallel_outer_or_inner(Index count, FunctionRef<void(Index)> body);

/// Runs `body(a, b)` for every a ≤ b below `count`, such that calls that share an index never
/// overlap and come in the same order whatever the number of threads.
void parallel_pairs(Index count, FunctionRef<void(Index, Index)> body);

}  // namespace mrts
