#include "basis/lanczos.hpp"

#include <fmt/format.h>

#include <cmath>

#include "basis/orthonormalise.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

constexpr Index kMostRestarts = 200;
// One SIMD vector, and more than the copies of an eigenvalue that any symmetry in space gives.
constexpr Index kNarrowest = 8;

// The most columns that V may have before a restart, given `space` dimensions to work in.
Index choose_capacity(Index m, Index space, Index count, Index width, const Job& job) {
  // V, the result, and blocks: the next one, and those inside the operator.
  const auto bytes = [&](Index capacity) {
    return bytes_of(m, capacity + count + 6 * width) + eigenpair_bytes(capacity, count) +
           bytes_of(capacity, capacity);
  };
  // A restart needs room for one more block; failing that, V may as well span everything.
  const auto within_space = [&](Index capacity) {
    return capacity + width > space ? space : capacity;
  };
  const Index least = within_space(count + count / 4 + 4 * width);
  job.require_memory(bytes(least), fmt::format("finding {} eigenvectors on {} knots", count, m),
                     "ask for fewer functions or fewer knots");
  // Enough to finish without a restart in one and two dimensions.
  Index capacity = 5 * count / 2 + 12 * width;
  while (capacity > least && !job.fits(bytes(within_space(capacity)))) capacity -= width;
  return within_space(std::max(capacity, least));
}

std::unique_ptr<Columns> make_columns(Operator& a, Index rows, Index count) {
  std::unique_ptr<Columns> resident = a.resident_columns(count);
  return resident ? std::move(resident) : host_columns(a, rows, count);
}

class BlockLanczos {
 public:
  BlockLanczos(Operator& a, MatrixView excluded, const LanczosRequest& request, const Job& job)
      : request_(request),
        job_(job),
        rows_(excluded.rows()),
        fixed_(excluded.cols()),
        space_(rows_ - fixed_),
        width_(std::min(block_width(a, request.count), space_)),
        capacity_(choose_capacity(rows_, space_, request.count, width_, job)),
        columns_(make_columns(a, rows_, fixed_ + capacity_ + 2 * width_)),
        projection_(capacity_, capacity_) {
    columns_->write(excluded, 0);
    randomise_next_block(request.start);
  }

  LanczosResult run() {
    Index next_check = request_.count;
    while (true) {
      job_.report("finding eigenvectors", result_.products, expected_products());
      extend();
      const bool full = width_ == 0 || size_ + width_ > capacity_;
      if (!full && result_.products < next_check) continue;

      const Index keep = full && width_ > 0 ? restart_size() : request_.count;
      Eigenpairs ritz = leading_eigenpairs(Matrix(projection_.block(0, 0, size_, size_)), keep);
      const Index converged = count_converged(ritz);
      if (converged == request_.count) return finish(std::move(ritz));
      next_check = result_.products + products_still_needed(converged);
      if (full) restart(ritz);
    }
  }

 private:
  [[nodiscard]] ColumnRange basis(Index first, Index count) const {
    return {fixed_ + first, count};
  }
  // The excluded columns and V.
  [[nodiscard]] ColumnRange known() const { return {0, fixed_ + size_}; }

  // A trace of noise stays in any `start`, so that no eigenvector can be missing from it.
  void randomise_next_block(MatrixView start = {}) {
    constexpr double kNoiseShare = 1e-5;
    Matrix block(rows_, width_);
    for_each_entry(block, [&](Index i, Index j) { block(i, j) = random_.uniform() - 0.5; });
    if (!start.empty()) add_scaled(norm(block) / (kNoiseShare * norm(start)), start, block);
    columns_->write(block, fixed_ + size_);
    orthonormalise(*columns_, known(), basis(size_, width_));
  }

  // Appends the next block B to V, and splits AB = VH + (new next block) × coupling.
  void extend() {
    const Index first = size_;
    const Index width = width_;
    const ColumnRange image = basis(first + width, width);
    columns_->apply(basis(first, width), image.first);
    result_.products += width;
    size_ += width;

    // In exact arithmetic AB has parts along only these; taking them out first leaves one pass
    // over all of V enough.
    const MutableMatrixView h = projection_.block(first, 0, width, size_).transposed();
    remove_components(*columns_, {0, fixed_}, image);
    copy(remove_components(*columns_, basis(coupled_from_, size_ - coupled_from_), image),
         h.row_block(coupled_from_, size_ - coupled_from_));
    coupled_from_ = first;

    if (space_ - size_ >= width) {
      Orthonormalised split = orthonormalise(*columns_, known(), image);
      add_scaled(1, split.along_known.row_block(fixed_, size_), h);
      coupling_ = std::move(split.along_block);
    } else {  // The last block is whatever remains of the space.
      const ColumnRange remainder = basis(size_ + width, width);
      columns_->copy(image, remainder.first);
      add_scaled(1, inner_products(*columns_, basis(0, size_), remainder), h);
      width_ = space_ - size_;
      if (width_ > 0) randomise_next_block();
      coupling_ = inner_products(*columns_, basis(size_, width_), remainder);
    }
  }

  // The residual of a Ritz vector Vs is the coupling times the last rows of s.
  [[nodiscard]] Index count_converged(const Eigenpairs& ritz) const {
    const Matrix residuals =
        product(coupling_, ritz.vectors.row_block(size_ - coupling_.cols(), coupling_.cols()));
    Index converged = 0;
    while (converged < request_.count &&
           norm(residuals.col_block(converged, 1)) <=
               std::max(request_.tolerance * ritz.values[converged], request_.floor)) {
      ++converged;
    }
    return converged;
  }

  // A check costs as much as several steps, so aim at the step where the last pair converges.
  // After a start-up of some blocks, pairs converge at a steady rate. The first estimate of that
  // rate is too rough to aim by, so the second check falls short on purpose.
  Index products_still_needed(Index converged) {
    constexpr double kLowestRate = 1.25;
    constexpr double kHighestRate = 3;
    const double reach = last_converged_ > 0 ? 1 : 0.6;
    const Index start = last_converged_ > 0 ? last_check_ : 6 * width_;
    const double rate = static_cast<double>(result_.products - start) /
                        static_cast<double>(std::max<Index>(1, converged - last_converged_));
    last_check_ = result_.products;
    last_converged_ = converged;
    return static_cast<Index>(reach * std::clamp(rate, kLowestRate, kHighestRate) *
                              static_cast<double>(request_.count - converged));
  }

  [[nodiscard]] Index expected_products() const {
    return std::max(2 * request_.count + 10 * width_, result_.products + width_);
  }

  [[nodiscard]] Index restart_size() const { return request_.count + (size_ - request_.count) / 3; }

  void restart(const Eigenpairs& ritz) {
    if (++result_.restarts > kMostRestarts) {
      throw NumericalError(fmt::format(
          "Lanczos found only {} of {} eigenvectors in {} products; use the dense solver or a "
          "larger tolerance",
          last_converged_, request_.count, result_.products));
    }
    const Index keep = ritz.vectors.cols();
    columns_->transform(basis(0, size_), ritz.vectors);
    columns_->copy(basis(size_, width_), fixed_ + keep);
    fill(projection_, 0);
    for (Index i = 0; i < keep; ++i) projection_(i, i) = ritz.values[i];
    size_ = keep;
    coupled_from_ = 0;
  }

  LanczosResult finish(Eigenpairs ritz) {
    ritz.values.resize(request_.count);
    result_.pairs = {std::move(ritz.values), Matrix(rows_, request_.count)};
    columns_->combine(basis(0, size_), ritz.vectors.col_block(0, request_.count),
                      result_.pairs.vectors);
    fix_signs(result_.pairs.vectors);
    return std::move(result_);
  }

  const LanczosRequest request_;
  const Job& job_;
  const Index rows_;
  const Index fixed_;  // Excluded columns.
  const Index space_;  // Dimensions of their complement.
  Index width_;        // Of the next block.
  const Index capacity_;
  std::unique_ptr<Columns> columns_;  // The excluded columns, V, the next block and a spare one.
  Matrix projection_;                 // The lower triangle of V'AV.
  Matrix coupling_;
  Index size_ = 0;          // Columns of V.
  Index coupled_from_ = 0;  // The first column of V that A links to the next block.
  Index last_check_ = 0;
  Index last_converged_ = 0;
  Random random_{0};
  LanczosResult result_;
};

}  // namespace

// Wider blocks run faster per vector but need more vectors.
Index block_width(const Operator& a, Index count) {
  if (a.is_cheap_on_narrow_blocks()) return kNarrowest;
  return count < 320 ? 16 : 24;
}

void require_lanczos_memory(Index m, Index excluded, Index count, const Job& job) {
  choose_capacity(m, m - excluded, count, kNarrowest, job);
}

LanczosResult block_lanczos(Operator& a, MatrixView excluded, const LanczosRequest& request,
                            const Job& job) {
  return BlockLanczos(a, excluded, request, job).run();
}

}  // namespace mrts
