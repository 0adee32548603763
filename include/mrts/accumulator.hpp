#pragma once

#include "mrts/fit.hpp"

namespace mrts {

/// A fit to data that are never in memory at once. It keeps only sums, of size K × (K + T) for
/// each pattern of gaps, however many rows are added.
///
///     mrts::Accumulator sums(basis, replicates, options);
///     while (read(block)) sums.add(block.sites, block.values);
///     mrts::Model model = sums.finish();
///
/// It covers gaps, long tables, unequal errors and covariates. It refuses what needs all the rows
/// together: a fine-scale term and Sites::noise_covariance. Left to choose, Method::automatic takes
/// Structure::spline. An accumulator is a value: copy one per thread, and merge them.
class MRTS_API Accumulator {
 public:
  Accumulator(const Basis& basis, Index replicates, const FitOptions& options = {});

  /// Adds any rows. Every block must have the same optional parts of Sites. If it throws, nothing
  /// has been added.
  void add(const Sites& sites, MatrixView values, const Context& context = {});
  /// Adds the rows of an accumulator with the same basis and replicates.
  void merge(const Accumulator& other);

  /// The sums, to be merged elsewhere by the same release. The basis is not among them.
  [[nodiscard]] std::string to_bytes() const;
  void merge_bytes(std::string_view bytes);

  /// The model of the rows so far. More may be added afterwards.
  [[nodiscard]] Model finish(const Context& context = {}) const;

 private:
  struct Totals;
  void absorb(const Totals& more);

  Basis basis_;
  Index replicates_;
  FitOptions options_;
  std::shared_ptr<const Totals> totals_;  // Null until there is a value.
  Index rows_ = 0;
};

}  // namespace mrts
