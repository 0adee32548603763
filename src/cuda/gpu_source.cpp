#include "cuda/gpu_source.hpp"

#include <deque>

#include "core/views.hpp"
#include "cpu/vecchia_terms.hpp"

namespace mrts::cuda {
namespace {

// Of the free memory. The rest is for the kernels' scratch.
constexpr double kShareForTerms = 0.5;

// Terms that are on the device together, and the group that each of them is of.
struct Block {
  std::vector<const VecchiaTerms*> terms;
  std::vector<Index> groups;
  double bytes = 0;
};

class GpuSource final : public SumSource {
 public:
  GpuSource(const SharedTerms& groups, JobGpu& gpu)
      : gpu_(gpu),
        groups_(groups),
        dimension_(groups->front().points.cols()),
        observations_(count_values(*groups)),
        zeros_{groups->front().covariates, {}} {
    for (const VecchiaTerms& terms : *groups)
      zeros_.groups.emplace_back(terms.replicates, terms.design_columns);
    gpu_.attempt([&](Gpu& device) {
      const double room = kShareForTerms * device.available();
      for (Index g = 0; g < length(*groups); ++g) add_to_blocks((*groups)[g], g, room, device);
      if (blocks_.size() == 1) resident_ = device.upload(blocks_.front().terms);
    });
  }

  // For `terms` that the device has made of the sample.
  GpuSource(const SampledTerms& sample, std::unique_ptr<DeviceTerms> terms,
            std::function<SharedTerms()> on_host, JobGpu& gpu)
      : gpu_(gpu),
        on_host_(std::move(on_host)),
        dimension_(sample.groups.front().frame.dimension),
        zeros_{sample.groups.front().covariates.cols(), {}},
        blocks_{{{}, all_indices(length(sample.groups))}},
        resident_(std::move(terms)) {
    for (const OrderedRows& rows : sample.groups) {
      zeros_.groups.emplace_back(rows.replicates, zeros_.covariates + sample.functions.size());
      observations_ += length(rows.terms) * length(rows.replicates);
    }
  }

  [[nodiscard]] Index observations() const override { return observations_; }

  [[nodiscard]] Sums sums(const Covariance& covariance, double variance) const override {
    Sums result = zeros_;
    const Whitening whitening(covariance, variance, dimension_);
    const bool is_done = for_each_block([&](const Block& block, DeviceTerms& terms) {
      std::vector<GroupSums*> totals;
      for (const Index g : block.groups) totals.push_back(&result.groups[g]);
      terms.add_sums(whitening, totals);
    });
    return is_done ? std::move(result) : on_cpu().sums(covariance, variance);
  }

  [[nodiscard]] CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const override {
    CovarianceDerivatives result(parameters.size());
    const Whitening whitening(covariance, variance, dimension_);
    const bool is_done = for_each_block([&](const Block& block, DeviceTerms& terms) {
      std::vector<const Sensitivity*> own;
      for (const Index g : block.groups) own.push_back(&sensitivities[g]);
      Matrix totals(parameters.totals(), 2);
      terms.differentiate(whitening, parameters, own, totals);
      result.add_totals(parameters, totals.col_block(0, 1), totals.col_block(1, 1));
    });
    return is_done ? std::move(result)
                   : on_cpu().derivatives(covariance, variance, parameters, sensitivities);
  }

 private:
  [[nodiscard]] const SumSource& on_cpu() const {
    if (!on_cpu_) on_cpu_ = host_source(groups_ ? groups_ : on_host_());
    return *on_cpu_;
  }

  // Terms come in order of place, so each half needs about half of the rows.
  void add_to_blocks(const VecchiaTerms& terms, Index group, double room, const Gpu& device) {
    if (terms.size() == 0) return;
    const double bytes = device.bytes_for(terms);
    if (bytes > room && terms.size() > 1) {
      for_each_piece(terms.size(), ceil_div(terms.size(), 2), [&](Index first, Index count) {
        VecchiaTerms half = terms.part(first, count);
        const bool is_kept = count == 1 || device.bytes_for(half) <= room;
        add_to_blocks(is_kept ? parts_.emplace_back(std::move(half)) : half, group, room, device);
      });
      return;
    }
    if (blocks_.empty() || blocks_.back().bytes + bytes > room) blocks_.emplace_back();
    blocks_.back().terms.push_back(&terms);
    blocks_.back().groups.push_back(group);
    blocks_.back().bytes += bytes;
  }

  bool for_each_block(const std::function<void(const Block&, DeviceTerms&)>& work) const {
    return gpu_.attempt([&](Gpu& device) {
      for (const Block& block : blocks_)
        work(block, resident_ ? *resident_ : *device.upload(block.terms));
    });
  }

  JobGpu& gpu_;
  SharedTerms groups_;  // Null if the device has made them.
  std::function<SharedTerms()> on_host_;
  mutable std::unique_ptr<SumSource> on_cpu_;
  Index dimension_;
  Index observations_ = 0;
  Sums zeros_;
  std::deque<VecchiaTerms> parts_;  // Of groups that are too large for one block.
  std::vector<Block> blocks_;
  std::unique_ptr<DeviceTerms> resident_;
};

}  // namespace

std::unique_ptr<SumSource> gpu_source(const SharedTerms& groups, JobGpu& gpu) {
  return std::make_unique<GpuSource>(groups, gpu);
}

std::unique_ptr<SumSource> gpu_source(const SampledTerms& sample,
                                      std::function<SharedTerms()> on_host, JobGpu& gpu) {
  std::unique_ptr<DeviceTerms> terms;
  gpu.attempt([&](Gpu& device) {
    try {
      terms = device.make_terms(sample, kShareForTerms * device.available());
    } catch (const OutOfMemory&) {
      terms = nullptr;  // The host's terms can still go through in blocks.
    }
  });
  if (!terms) return nullptr;
  return std::make_unique<GpuSource>(sample, std::move(terms), std::move(on_host), gpu);
}

}  // namespace mrts::cuda
