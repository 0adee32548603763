#include "cpu/hierarchy/fast_evaluator.hpp"

#include <cmath>

#include "backend/tuning.hpp"
#include "core/parallel.hpp"
#include "core/sorting.hpp"
#include "core/views.hpp"
#include "cpu/exact.hpp"
#include "cpu/hierarchy/source_tree.hpp"
#include "cpu/radial_sums.hpp"

namespace mrts::cpu {
namespace {

// The root reaches at most this far beyond the knots, whose diameter is 1. φ grows with distance,
// and with it the rounding in every skeleton.
constexpr double kFarthest = 2;
// Points whose sums stay in the L2 cache.
constexpr Index kPointsPerTask = 256;

Box root_around(const Spline& spline, MatrixView points) {
  Matrix bounds = bounding_box(spline.knots);
  const Matrix wanted = spline.frame.is_sphere ? bounding_box(spline.frame.apply(points))
                                               : spline.frame.apply(bounding_box(points));
  for (Index c = 0; c < bounds.cols(); ++c) {
    bounds(0, c) = std::clamp(wanted(0, c), bounds(0, c) - kFarthest, bounds(0, c));
    bounds(1, c) = std::clamp(wanted(1, c), bounds(1, c), bounds(1, c) + kFarthest);
  }
  return Box::around(bounds);
}

// The error in a value of φ that keeps each function within the tolerance of its own size. That
// size is small beside the weights, since the terms of a spline nearly cancel.
double tolerance_per_entry(const Spline& spline) {
  constexpr Index kSampleRows = 32;
  const Matrix values =
      radial_functions_at_knots(spline, evenly_spaced(spline.knots.rows(), kSampleRows));
  // The slack was measured on rough functions. The errors of smooth ones cancel less, so they get
  // no more room than the hundredth eigenfunction of evenly spread knots would.
  const Tuning tuning = tuning_for(spline.radial);
  const double loosest = std::pow(tuning.weyl_constant / 100, 4 / tuning.intrinsic_dimension);
  std::vector<double> ratios(values.cols(), loosest);
  parallel_for(values.cols(), [&](Index j) {
    double total = 0;
    for (Index i = 0; i < spline.weights.rows(); ++i) total += std::abs(spline.weights(i, j));
    if (total > 0) ratios[j] = norm(values.col_block(j, 1)) / std::sqrt(values.rows()) / total;
  });
  return tuning.evaluator_slack * spline.tolerance *
         std::min(loosest, *std::min_element(ratios.begin(), ratios.end()));
}

struct Cell {
  Box box;
  Matrix outer;  // Empty if nothing is far.
  Matrix outer_weights;
  std::vector<Index> near;  // Source boxes: of this level, or coarser leaves.
  std::vector<Span> near_knots;
  Index near_count = 0;
  Index points_seen = 0;
  bool is_split = false;
  std::array<std::unique_ptr<Cell>, 8> children;
};

// Some points of the current block, in a cell. The cell may not exist yet.
struct Visit {
  std::unique_ptr<Cell>* cell;
  const Cell* parent;
  int corner;
  Index* rows;
  Index count;
};

class FastEvaluator final : public HostEvaluator {
 public:
  FastEvaluator(const Spline& spline, MatrixView points)
      : radial_(spline.radial),
        frame_(spline.frame),
        size_(spline.size()),
        expected_points_(points.rows()),
        tolerance_(tolerance_per_entry(spline)),
        sources_(
            radial_,
            BoxTree(spline.knots, root_around(spline, points), tuning_for(radial_).evaluator_leaf),
            tolerance_),
        skeletons_(sources_.skeletons()),
        affine_(pack(spline.affine)),
        weights_(affine_.rows(), sources_.node_count()),
        root_(std::make_unique<Cell>()) {
    sources_.pack_knots(spline.weights,
                        weights_.row_block(spline.affine_only(), spline.weights.cols()));
    sources_.gather(weights_);
    root_->box = static_cast<const Box&>(sources_.boxes().front());
    add_near(0, *root_);
  }

  [[nodiscard]] Index size() const override { return size_; }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    if (results_.cols() < points.rows()) {
      // Zeroing it first would cost a tenth more.
      storage_.reset(new double[size_ * points.rows()]);
      results_ = MutableMatrixView::column_major(storage_.get(), size_, points.rows());
    }
    try_transposed(points, results_.col_block(0, points.rows()));
    unpack(results_, out);
  }

  bool try_transposed(MatrixView points, MutableMatrixView out) override {
    const Matrix targets = frame_.apply(points);
    std::vector<Index> rows = all_indices(points.rows());
    const Index inside = distribute(rows.data(), points.rows(), 2, [&](Index i) {
      return root_->box.contains(targets, i) ? 0 : 1;
    })[1];
    points_seen_ += points.rows();
    std::vector<Visit> tasks;
    // The root itself sums over every knot, which is right for points outside it too.
    add_tasks({&root_, nullptr, 0, rows.data() + inside, points.rows() - inside}, tasks);
    descend({{&root_, nullptr, 0, rows.data(), inside}}, targets, tasks);

    parallel_for(length(tasks), [&](Index i) { evaluate_in_cell(tasks[i], targets, out); });
    return true;
  }

 private:
  static void add_tasks(const Visit& visit, std::vector<Visit>& tasks) {
    for_each_piece(visit.count, kPointsPerTask, [&](Index first, Index count) {
      tasks.push_back({visit.cell, visit.parent, visit.corner, visit.rows + first, count});
    });
  }

  // Sends the points down the cells, a level at a time, until splitting no longer pays.
  void descend(std::vector<Visit> visits, MatrixView targets, std::vector<Visit>& tasks) {
    for (int level = 0; !visits.empty(); ++level) {
      extend_skeletons(skeletons_, level + 1, radial_, root_->box, tolerance_);
      std::vector<std::array<Index, 9>> shares(visits.size());
      parallel_for(length(visits), [&](Index i) {
        const Visit& visit = visits[i];
        if (!*visit.cell) *visit.cell = make_child(*visit.parent, visit.corner);
        Cell& cell = **visit.cell;
        cell.points_seen += visit.count;
        cell.is_split = cell.is_split || is_worth_splitting(cell);
        if (cell.is_split) shares[i] = cell.box.distribute(targets, visit.rows, visit.count);
      });
      std::vector<Visit> deeper;
      for (Index i = 0; i < length(visits); ++i) {
        Cell& cell = **visits[i].cell;
        if (!cell.is_split) add_tasks(visits[i], tasks);
        for (int c = 0; c < cell.box.corners(); ++c) {
          const Index count = shares[i][c + 1] - shares[i][c];
          if (count > 0)
            deeper.push_back({&cell.children[c], &cell, c, visits[i].rows + shares[i][c], count});
        }
      }
      visits = std::move(deeper);
    }
  }

  // Splitting takes at least half of the near knots off each point, at the cost of summing them,
  // and solving for weights, at each child's skeleton.
  [[nodiscard]] bool is_worth_splitting(const Cell& cell) const {
    const auto rank = static_cast<double>(skeletons_[cell.box.level].rank());
    if (rank == 0) return cell.box.level < kLevelsWithoutSkeleton;
    const auto near = static_cast<double>(cell.near_count);
    const double points =
        static_cast<double>(cell.points_seen) *
        std::max(1.0, static_cast<double>(expected_points_) / static_cast<double>(points_seen_));
    const auto children = static_cast<double>(cell.box.corners());
    const double summed = std::min(near, children * rank * static_cast<double>(cell.near.size()));
    return near > rank && cell.box.level < Box::kDeepestLevel &&
           points * near / 2 > std::min(points, children) * rank * (summed / 2 + 3 * rank);
  }

  void add_near(Index source, Cell& cell) const {
    const Span knots = sources_.knots(source);
    cell.near.push_back(source);
    cell.near_count += knots.count;
    append(knots, cell.near_knots);
  }

  static void append(Span span, std::vector<Span>& spans) {
    if (!spans.empty() && spans.back().first + spans.back().count == span.first) {
      spans.back().count += span.count;
    } else {
      spans.push_back(span);
    }
  }

  // Adds the sums of what `cell` holds as far, and of `spans`, at `points`.
  void add_sums(const Cell& cell, const std::vector<Span>& spans, MatrixView points,
                MutableMatrixView sums) const {
    add_radial_sums(radial_, cell.outer, cell.outer_weights, points, sums);
    for (const Span span : spans)
      add_radial_sums(radial_, sources_.points(span), columns(weights_, span), points, sums);
  }

  [[nodiscard]] std::unique_ptr<Cell> make_child(const Cell& parent, int corner) const {
    auto cell = std::make_unique<Cell>();
    cell->box = parent.box.child(corner);
    std::vector<Span> newly_far;
    const auto sort_out = [&](Index source) {
      const TreeBox& box = sources_.boxes()[source];
      if (!is_far(radial_, cell->box, box)) return add_near(source, *cell);
      append(is_far(radial_, box, cell->box) ? sources_.stand_in(source) : sources_.knots(source),
             newly_far);
    };
    for (const Index source : parent.near) {
      const TreeBox& box = sources_.boxes()[source];
      if (box.is_leaf()) sort_out(source);
      for (Index c = 0; c < box.children; ++c) sort_out(box.first_child + c);
    }
    if (parent.outer.empty() && newly_far.empty()) return cell;

    const Skeleton& skeleton = skeletons_[cell->box.level];
    cell->outer = skeleton.outer_points(cell->box);
    cell->outer_weights = Matrix(weights_.rows(), skeleton.rank());
    add_sums(parent, newly_far, skeleton.inner_points(cell->box), cell->outer_weights);
    skeleton.to_outer_weights(cell->outer_weights);
    return cell;
  }

  void evaluate_in_cell(const Visit& task, MatrixView targets, MutableMatrixView out) const {
    const Cell& cell = **task.cell;
    const Matrix points = select_rows(targets, {task.rows, task.rows + task.count});
    Matrix sums(weights_.rows(), task.count);
    add_sums(cell, cell.near_knots, points, sums);
    add_packed_product(affine_, affine_terms(points, affine_.cols()).transposed(), sums);
    for (Index i = 0; i < task.count; ++i) std::copy_n(&sums(0, i), size_, &out(0, task.rows[i]));
  }

  static constexpr int kLevelsWithoutSkeleton = 4;

  Radial radial_;
  Frame frame_;
  Index size_;
  Index expected_points_;
  double tolerance_;
  SourceTree sources_;
  std::vector<Skeleton> skeletons_;  // Cells may go deeper than the sources.
  Matrix affine_;
  Matrix weights_;
  std::unique_ptr<Cell> root_;
  Index points_seen_ = 0;
  std::unique_ptr<double[]> storage_;
  MutableMatrixView results_;  // A column per point, in the order of the block.
};

}  // namespace

std::unique_ptr<Evaluator> fast_evaluator(const Spline& spline, MatrixView points) {
  return std::make_unique<FastEvaluator>(spline, points);
}

}  // namespace mrts::cpu
