// The rounds of geometry/rounds.hpp, with half a warp for each leaf. The device itself goes from
// stage to stage, so the host only looks now and then whether they are over.

#include "cuda/forest.hpp"
#include "cuda/hilbert.hpp"
#include "cuda/lanes.cuh"
#include "cuda/maximin.hpp"
#include "cuda/points.hpp"
#include "cuda/sorting.hpp"

namespace mrts::cuda {
namespace {

// A few milliseconds of launches. Those after the end do nothing.
constexpr int kRoundsAtOnce = 32;

struct RoundState {
  double least_gap;
  unsigned long long taken;
  bool is_over;
};

struct LeafState {
  Index rival;     // The last that its first claim had.
  Index proposal;  // A site.
  int changed;     // The last round in which a gap did.
};

struct RoundArrays {
  GapsView gaps;
  RoundState* state;
  LeafState* leaves;
  TakenSite* taken;  // For each site.
};

void start_rounds(Resources& gpu, const RoundArrays& in) {
  for (Index level = 0; level < in.gaps.tree.levels; ++level) {
    launch_each(gpu, "start_gaps", in.gaps.tree.slots(level), [=] __device__(Index slot) {
      const bool is_entry = slot < in.gaps.tree.entries(level);
      in.gaps.widest[level][slot] = is_entry ? kInfinity : kTaken;
      if (is_entry && level == 0) in.taken[slot] = {kTaken, 0, slot};
      if (is_entry && level == 1) in.leaves[slot] = {kNoSite, kNoSite, 0};
    });
  }
}

void refresh_boxes(Resources& gpu, const RoundArrays& in, int round) {
  for (Index level = 1; level < in.gaps.tree.levels; ++level) {
    launch_each(gpu, "refresh_boxes", kFan * in.gaps.tree.entries(level),
                [=] __device__(Index thread) {
                  const Index box = thread / kFan;
                  if (!in.state->is_over && (level > 1 || in.leaves[box].changed == round))
                    lanes::refresh_box(in.gaps, level, box);
                });
  }
}

void choose_stage(Resources& gpu, const RoundArrays& in, const RoundStages& stages, int round) {
  launch_each(gpu, "choose_stage", 1, [=] __device__(Index /*thread*/) {
    double widest = kTaken;
    for (Index slot = 0; slot < kFan; ++slot)
      widest = lanes::larger(widest, in.gaps.widest[in.gaps.tree.levels - 1][slot]);
    if (in.state->is_over || (round > 1 && widest >= in.state->least_gap)) return;
    in.state->is_over = stages.are_over(widest, static_cast<Index>(in.state->taken));
    in.state->least_gap = RoundStages::least_gap_after(widest);
  });
}

// A leaf proposes its first claim, if that has no rival.
void propose(Resources& gpu, const RoundArrays& in) {
  launch_each(gpu, "propose", kFan * in.gaps.tree.entries(1), [=] __device__(Index thread) {
    const Index leaf = thread / kFan;
    LeafState& own = in.leaves[leaf];
    if (lanes::is_first_lane()) own.proposal = kNoSite;
    if (in.state->is_over || in.gaps.widest[1][leaf] < in.state->least_gap) return;
    const Index site = in.gaps.first[1][leaf];
    const Claim claim = in.gaps.claim_of(site);
    if (in.gaps.is_rival(own.rival, claim)) return;
    const Index rival = lanes::find_rival(in.gaps, claim, site);
    lanes::meet();
    if (!lanes::is_first_lane()) return;
    own.rival = rival;
    if (rival != kNoSite) return;
    own.proposal = site;
    in.taken[site] = {claim.gap, claim.radius(), site};
    atomicAdd(&in.state->taken, 1ULL);
  });
}

// Several may narrow one gap at once, so here the gaps of sites are touched only atomically.
void take_proposals(Resources& gpu, const RoundArrays& in, int round) {
  launch_each(gpu, "take_proposals", kFan * in.gaps.tree.entries(1), [=] __device__(Index thread) {
    const Index site = in.leaves[thread / kFan].proposal;
    if (site == kNoSite) return;
    if (lanes::is_first_lane()) {
      atomicMin(reinterpret_cast<long long*>(in.gaps.widest[0] + site),
                __double_as_longlong(kTaken));
      atomicMax(&in.leaves[site / kFan].changed, round);
    }
    const Claim claim{in.taken[site].gap, in.gaps.tree.point(site)};
    lanes::for_each_leaf_near(in.gaps, claim, [&](Index leaf) {
      if (lanes::narrow_leaf(in.gaps, leaf, claim) && lanes::is_first_lane())
        atomicMax(&in.leaves[leaf].changed, round);
    });
  });
}

// Sites that were not taken come last.
void fetch_order(Resources& gpu, const RoundArrays& in, Index count, MaximinOrder& order) {
  sort_taken(gpu, in.taken, in.gaps.tree.sites, {in.gaps.tree});
  const DeviceArray<Index> all_rows(gpu, count);
  const DeviceArray<float> all_gaps(gpu, count);
  Index* rows = all_rows.data();
  float* gaps = all_gaps.data();
  launch_each(gpu, "list_order", count, [=] __device__(Index i) {
    rows[i] = in.gaps.tree.row(in.taken[i].site);
    gaps[i] = in.taken[i].gap;
  });
  order.rows = fetch(gpu, rows, count);
  order.gaps = fetch(gpu, gaps, count);
}

}  // namespace

void order_in_rounds(Resources& gpu, const PointRecipe& points, const RoundStages& stages,
                     const std::function<void(Index taken)>& report, MaximinOrder& order) {
  DeviceMatrix on_device = make_points(gpu, points);
  TreeView tree = TreeView::shaped(on_device.view().rows, on_device.view().cols, 2);
  const DeviceArray<double> storage(gpu, tree.storage());
  tree.place(storage.data());
  {
    const DeviceArray<Index> by_place = sort_along_curve(gpu, on_device);
    fill_tree(gpu, tree, on_device, by_place.data());
    order.by_place = fetch(gpu, by_place.data(), tree.sites);
    on_device = {};
  }
  const auto state = DeviceArray<RoundState>::zeros(gpu, 1);
  const DeviceArray<LeafState> leaves(gpu, tree.entries(1));
  const DeviceArray<TakenSite> taken(gpu, tree.sites);
  RoundArrays in{{tree}, state.data(), leaves.data(), taken.data()};
  std::vector<DeviceArray<double>> widest;
  std::vector<DeviceArray<Index>> first;
  for (Index level = 0; level < tree.levels; ++level) {
    in.gaps.widest[level] = widest.emplace_back(gpu, tree.slots(level)).data();
    in.gaps.first[level] = first.emplace_back(gpu, level > 0 ? tree.entries(level) : 0).data();
  }

  start_rounds(gpu, in);
  refresh_boxes(gpu, in, 0);
  RoundState now{};
  for (int round = 1; !now.is_over; ++round) {
    if (report && round % kRoundsAtOnce == 1) report(static_cast<Index>(now.taken));
    choose_stage(gpu, in, stages, round);
    propose(gpu, in);
    take_proposals(gpu, in, round);
    refresh_boxes(gpu, in, round);
    if (round % kRoundsAtOnce == 0) now = fetch(gpu, in.state);
  }
  fetch_order(gpu, in, static_cast<Index>(now.taken), order);
}

}  // namespace mrts::cuda
