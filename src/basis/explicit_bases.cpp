// Bases whose functions are given outright: by a formula, a table or the caller's code.

#include "basis/explicit_bases.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

constexpr Index kAny = Record::kAny;

// A function that fills in all the values, of which the basis uses the leading ones.
class ExplicitBasis final : public Basis::Impl {
 public:
  // `recipe` says how to make the basis again, and is empty if it cannot be saved.
  ExplicitBasis(Index dimension, Index size, BasisFunction function, Record recipe, Matrix centres)
      : dimension_(dimension),
        size_(size),
        full_size_(size),
        function_(std::move(function)),
        recipe_(std::move(recipe)) {
    knots = std::move(centres);
  }

  [[nodiscard]] Index size() const override { return size_; }
  [[nodiscard]] Index dimension() const override { return dimension_; }
  [[nodiscard]] Index smallest_size() const override { return 1; }

  [[nodiscard]] std::shared_ptr<const Impl> leading(Index size) const override {
    auto first = std::make_shared<ExplicitBasis>(*this);
    first->size_ = size;
    return first;
  }

  [[nodiscard]] Cost cost(Index /*functions*/, Index /*points*/,
                          Summation /*summation*/) const override {
    return {0, kInfinity};
  }

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(Backend& backend,
                                                     MatrixView /*points*/) const override {
    require(backend.device() == Device::cpu,
            "only multi-resolution thin-plate bases run on a GPU; choose the device auto or cpu");
    return std::make_unique<Values>(*this);
  }

  [[nodiscard]] double checksum() const override {
    if (!recipe_.has("numbers")) return 0;
    double total = 0;
    double place = 0;
    for (const double number : to_vector(recipe_.matrix("numbers", Record::kAny, Record::kAny)))
      total += std::sqrt(++place) * number;
    return total;
  }

  [[nodiscard]] Record to_record() const override {
    require(recipe_.has("kind"),
            "a model whose basis is a callback cannot be saved; use Basis::tabulated");
    Record record = recipe_;
    record.set("size", size_);
    return record;
  }

 private:
  class Values final : public HostEvaluator {
   public:
    explicit Values(const ExplicitBasis& basis) : basis_(basis) {}
    [[nodiscard]] Index size() const override { return basis_.size_; }

    void evaluate(MatrixView points, MutableMatrixView out) override {
      Matrix all(points.rows(), basis_.full_size_);
      basis_.function_(points, all);
      require_finite(all, "the basis's values");
      copy(all.col_block(0, size()), out);
    }

   private:
    const ExplicitBasis& basis_;
  };

  Index dimension_;
  Index size_;
  Index full_size_;
  BasisFunction function_;
  Record recipe_;
};

Record recipe(const char* kind, MatrixView points, MatrixView numbers) {
  Record record;
  record.set("kind", kind).set("points", Matrix(points)).set("numbers", Matrix(numbers));
  return record;
}

// Fills `values` with `profile(j, r²)`, for the squared distance from each point to centre j.
template <class Profile>
void fill_profiles(MatrixView points, MatrixView centres, MutableMatrixView values,
                   Profile&& profile) {
  parallel_pieces(points.rows(), 1024, [&](Index first, Index count) {
    for_each_entry(values.row_block(first, count), [&](Index i, Index j) {
      values(first + i, j) = profile(j, squared_distance(points, first + i, centres, j));
    });
  });
}

// The centres of one level of the automatic layout that have a site within reach.
void add_level(MatrixView sites, double spacing, std::vector<double>& centres,
               std::vector<double>& radii) {
  constexpr double kRadiusPerSpacing = 1.5;  // Cressie and Johannesson's rule.
  const Matrix box = bounding_box(sites);
  const Index d = sites.cols();
  Matrix cells(sites.rows(), d);
  for (Index c = 0; c < d; ++c) {
    const double side = box(1, c) - box(0, c);
    const double count = std::max(1.0, std::ceil(side / spacing - 1e-9));
    const double start = box(0, c) - (count * spacing - side) / 2;
    for (Index i = 0; i < sites.rows(); ++i) {
      cells(i, c) =
          start +
          (std::clamp(std::floor((sites(i, c) - start) / spacing), 0.0, count - 1) + 0.5) * spacing;
    }
  }
  const Matrix occupied = distinct_rows(cells);
  for_each_entry(occupied.transposed(),
                 [&](Index c, Index i) { centres.push_back(occupied(i, c)); });
  radii.insert(radii.end(), occupied.rows(), kRadiusPerSpacing * spacing);
}

}  // namespace

Basis Basis::bisquare(MatrixView centres, MatrixView radii) {
  const Visit visit;
  require_sites(centres, "centres");
  require(radii.rows() == centres.rows() && radii.cols() == 1,
          "radii is {} × {}; give a column with one for each of the {} centres", radii.rows(),
          radii.cols(), centres.rows());
  require_positive(radii, "radii");
  auto function = [centres = Matrix(centres), radii = Matrix(radii)](MatrixView points,
                                                                     MutableMatrixView values) {
    fill_profiles(points, centres, values, [&](Index j, double r2) {
      const double inside = std::max(0.0, 1 - r2 / (radii(j, 0) * radii(j, 0)));
      return inside * inside;
    });
  };
  return Basis(std::make_shared<ExplicitBasis>(centres.cols(), centres.rows(), std::move(function),
                                               recipe("bisquare", centres, radii),
                                               Matrix(centres)));
}

Basis Basis::bisquare_layout(MatrixView sites, Index resolutions) {
  const Visit visit;
  constexpr Index kMostResolutions = 20;
  constexpr double kCoarsestCells = 3;
  require_sites(sites, "sites");
  require(resolutions >= 1 && resolutions <= kMostResolutions, "resolutions is {}; give 1 to {}",
          resolutions, kMostResolutions);
  Matrix box = bounding_box(sites);
  add_scaled(-1, box.row_block(0, 1), box.row_block(1, 1));
  const double extent = max_abs(box.row_block(1, 1));
  require(extent > 0, "too few distinct sites: a layout needs at least two");
  std::vector<double> centres;
  std::vector<double> radii;
  for (int level = 0; level < resolutions; ++level)
    add_level(sites, std::ldexp(extent / kCoarsestCells, -level), centres, radii);
  return bisquare(MatrixView::row_major(centres.data(), length(radii), sites.cols()), radii);
}

Basis Basis::plain_thin_plate(MatrixView centres) {
  const Visit visit;
  require_sites(centres, "centres");
  const Index d = centres.cols();
  auto function = [centres = Matrix(centres), d](MatrixView points, MutableMatrixView values) {
    copy(affine_terms(points), values.col_block(0, d + 1));
    with_radial(static_cast<Radial>(d), [&](auto kind) {
      fill_profiles(points, centres, values.col_block(d + 1, centres.rows()),
                    [](Index, double r2) { return radial_value<decltype(kind)::value>(r2); });
    });
  };
  return Basis(std::make_shared<ExplicitBasis>(d, d + 1 + centres.rows(), std::move(function),
                                               recipe("plain thin-plate", centres, {}),
                                               Matrix(centres)));
}

Basis Basis::custom(Index dimension, Index size, BasisFunction function) {
  require(dimension >= 1 && dimension <= 3, "dimension is {}; give 1, 2 or 3", dimension);
  require(size >= 1 && function, "a basis needs a callback and at least one function");
  return Basis(std::make_shared<ExplicitBasis>(dimension, size, std::move(function), Record(),
                                               Matrix(0, dimension)));
}

Basis Basis::tabulated(MatrixView points, MatrixView values) {
  const Visit visit;
  require_sites(points, "points");
  require_row_per_site(values, points);
  require_finite(values, "values");
  Matrix known = distinct_rows(points);
  std::vector<Index> rows(known.rows(), -1);
  for (Index i = 0; i < points.rows(); ++i) {
    Index& row = rows[find_row(known, points, i)];
    require(row < 0 || compare_rows(values, row, values, i) == 0,
            "rows {} and {} give different values at one point", row, i);
    row = i;
  }
  Matrix table = select_rows(values, rows);
  Record saved = recipe("tabulated", known, table);
  auto function = [known = std::move(known), table = std::move(table)](MatrixView wanted,
                                                                       MutableMatrixView out) {
    for (Index i = 0; i < wanted.rows(); ++i) {
      const Index row = find_row(known, wanted, i);
      require(row >= 0,
              "the basis is not tabulated at a point whose first coordinate is {}; add its row",
              wanted(i, 0));
      copy(table.row_block(row, 1), out.row_block(i, 1));
    }
  };
  return Basis(std::make_shared<ExplicitBasis>(points.cols(), values.cols(), std::move(function),
                                               std::move(saved), Matrix(0, points.cols())));
}

std::optional<Basis> explicit_basis_from_record(const Record& record) {
  const std::string& kind = record.text("kind");
  const auto field = [&](const char* key) -> const Matrix& {
    return record.matrix(key, kAny, kAny);
  };
  try {
    const Index size = record.has("size") ? record.integer("size") : 0;
    if (kind == "bisquare") return Basis::bisquare(field("points"), field("numbers")).leading(size);
    if (kind == "plain thin-plate") return Basis::plain_thin_plate(field("points")).leading(size);
    if (kind == "tabulated")
      return Basis::tabulated(field("points"), field("numbers")).leading(size);
  } catch (const InvalidInput&) {
    Record::reject("basis");
  }
  return std::nullopt;
}

}  // namespace mrts
