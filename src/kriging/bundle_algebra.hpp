#pragma once

/// All that a product with stored kriging does to its bundles. The host takes each step as it
/// comes; for a GPU the steps are written down, so none may depend on what a bundle holds.
/// Exchanges between ranks go past it, since a team of one has none.

#include <array>

#include "ranks/stored_sums.hpp"

namespace mrts {

class BundleAlgebra {
 public:
  using Bundles = std::array<MatrixView, kMostCoordinates>;

  virtual ~BundleAlgebra() = default;

  virtual void clear(MutableMatrixView y) = 0;
  /// y ← ax + by. With b = 0, what y held does not count.
  virtual void combine(double a, MatrixView x, double b, MutableMatrixView y) = 0;
  /// y += Σ diag(column j of `factors`) xⱼ.
  virtual void add_weighted(MatrixView factors, const Bundles& x, MutableMatrixView y) = 0;
  /// y += Ax, or A'x.
  virtual void add_sparse(const BlockSparse& a, Way way, MatrixView x, MutableMatrixView y) = 0;
  /// The same. Only the forward way takes a `shift`, as StoredSums::add does.
  virtual void add_sums(StoredSums& a, Way way, MatrixView x, MutableMatrixView y,
                        const Point& shift) = 0;
  /// y += factor × Ac.
  virtual void expand(StoredColumns& a, double factor, MatrixView c, MutableMatrixView y) = 0;
  /// c ← A'x.
  virtual void project(StoredColumns& a, MatrixView x, MutableMatrixView c) = 0;
};

class HostAlgebra final : public BundleAlgebra {
 public:
  /// Only so many `vectors` of a bundle are summed over the sites.
  explicit HostAlgebra(Index vectors = kLanes) : vectors_(vectors) {}

  void clear(MutableMatrixView y) override { mrts::clear(y); }
  void combine(double a, MatrixView x, double b, MutableMatrixView y) override {
    mrts::combine(a, x, b, y);
  }
  void add_weighted(MatrixView factors, const Bundles& x, MutableMatrixView y) override;
  void add_sparse(const BlockSparse& a, Way way, MatrixView x, MutableMatrixView y) override {
    a.add(way, x, y);
  }
  void add_sums(StoredSums& a, Way way, MatrixView x, MutableMatrixView y,
                const Point& shift) override;
  void expand(StoredColumns& a, double factor, MatrixView c, MutableMatrixView y) override {
    a.add(factor, c, y);
  }
  void project(StoredColumns& a, MatrixView x, MutableMatrixView c) override { a.project(x, c); }

 private:
  Index vectors_;
};

}  // namespace mrts
