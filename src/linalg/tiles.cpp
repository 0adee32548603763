#include "linalg/tiles.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/tiles.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// Asks for the next tile in small steps, so that memory works while the arithmetic does.
struct Fetcher {
  static constexpr Index kSteps = 256;

  explicit Fetcher(const Tile& tile)
      : at(static_cast<const char*>(tile.entries)),
        step(kTileSide * kTileSide * (tile.is_single ? 4 : 8) / kSteps) {}
  HWY_INLINE void advance() {
    __builtin_prefetch(at, 0, 2);
    at += step;
  }

  const char* at;
  Index step;
};

HWY_INLINE Vector load_doubles(const double* from) {
  return hn::LoadU(Doubles(), from);
}

HWY_INLINE Vector load_doubles(const float* from) {
  return hn::PromoteTo(Doubles(), hn::LoadU(hn::Rebind<float, Doubles>(), from));
}

// sums += weights × b, where b(k, j) = tile[k × down + j × across]. Takes half of the steps.
template <Index down, Index across, class Real>
HWY_NOINLINE Fetcher add_one_way(const Real* weights, const Real* tile, double* sums,
                                 Fetcher fetcher) {
  using Reals = hn::CappedTag<Real, kTileVectors>;
  constexpr Index kLength = hn::MaxLanes(Reals());
  constexpr Index kVectors = kTileVectors / kLength;
  // Eight chains of sums hide one another's latency.
  constexpr Index kColumns = std::max<Index>(1, 8 / kVectors);
  constexpr Index kRun = 2 * kTileSide * kTileSide / (Fetcher::kSteps * kColumns);
  for (Index j = 0; j < kTileSide; j += kColumns) {
    hn::Vec<Reals> totals[kVectors * kColumns];
    for (auto& total : totals) total = hn::Zero(Reals());
    for (Index run = 0; run < kTileSide; run += kRun) {
      fetcher.advance();
      const Real* a = weights + run * kTileVectors;
      const Real* b = tile + run * down + j * across;
      // Hidden from the optimiser, which would spend a slower, indexed address on each column.
      asm("" : "+r"(b));
#pragma GCC unroll 8
      for (Index k = 0; k < kRun; ++k) {
#pragma GCC unroll 16
        for (Index t = 0; t < kVectors * kColumns; ++t) {
          totals[t] = hn::MulAdd(hn::LoadU(Reals(), a + k * kTileVectors + t % kVectors * kLength),
                                 hn::Set(Reals(), b[k * down + t / kVectors * across]), totals[t]);
        }
      }
    }
    Real parts[kTileVectors * kColumns];
#pragma GCC unroll 16
    for (Index t = 0; t < kVectors * kColumns; ++t)
      hn::StoreU(totals[t], Reals(), parts + t * kLength);
    for (Index i = 0; i < kTileVectors * kColumns; i += kWidth) {
      double* target = sums + j * kTileVectors + i;
      hn::StoreU(hn::Add(load_doubles(target), load_doubles(parts + i)), Doubles(), target);
    }
  }
  return fetcher;
}

template <class Real>
void add_both_ways(const Tile& tile, const Real* weights, double* sums, Fetcher fetcher) {
  const auto* entries = static_cast<const Real*>(tile.entries);
  const Index rows = tile.row * kTileVectors;
  const Index cols = tile.col * kTileVectors;
  fetcher = add_one_way<1, kTileSide>(weights + rows, entries, sums + cols, fetcher);
  if (rows != cols) add_one_way<kTileSide, 1>(weights + cols, entries, sums + rows, fetcher);
}

void add_tile_products(const std::vector<Tile>& tiles, const double* weights, const float* singles,
                       double* sums) {
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    const Fetcher fetcher(tiles[std::min(i + 1, tiles.size() - 1)]);
    tiles[i].is_single ? add_both_ways(tiles[i], singles, sums, fetcher)
                       : add_both_ways(tiles[i], weights, sums, fetcher);
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(add_tile_products);

void add_tile_products(const std::vector<Tile>& tiles, const double* weights, const float* singles,
                       double* sums) {
  HWY_DYNAMIC_DISPATCH(add_tile_products)(tiles, weights, singles, sums);
}

}  // namespace mrts
#endif
