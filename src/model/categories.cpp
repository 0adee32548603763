#include "mrts/categories.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "model/model_impl.hpp"

namespace mrts {
namespace {

// Each class has one, but the first of each category.
Index indicator_count(const Names& names) {
  Index count = 0;
  for (const Category& category : names.categories) count += length(category.classes) - 1;
  return count;
}

}  // namespace

void add_category(Category category, Names& names) {
  const std::vector<std::string>& classes = category.classes;
  require(classes.size() > 1, "the category \"{}\" has fewer than two classes; leave it out",
          category.name);
  require(std::set<std::string>(classes.begin(), classes.end()).size() == classes.size(),
          "the category \"{}\" names a class twice", category.name);
  for (std::size_t c = 1; c < classes.size(); ++c)
    names.covariates.push_back(category.name + "=" + classes[c]);
  names.categories.push_back(std::move(category));
}

Matrix with_categories(MatrixView covariates, MatrixView classes, const Names& names) {
  const Visit visit;
  require_valid(covariates, "covariates");
  require_valid(classes, "categories");
  require(classes.cols() == length(names.categories),
          "there are {} columns of classes for {} named categories", classes.cols(),
          names.categories.size());
  if (classes.cols() == 0) return Matrix(covariates);
  require(covariates.empty() || covariates.rows() == classes.rows(),
          "the covariates have {} rows, and the categories {}", covariates.rows(), classes.rows());
  Matrix all = covariates.empty() ? Matrix(classes.rows(), 0) : Matrix(covariates);
  for (Index j = 0; j < classes.cols(); ++j) {
    const Category& category = names.categories[j];
    const auto count = static_cast<double>(category.classes.size());
    Matrix indicators(classes.rows(), length(category.classes) - 1);
    for (Index i = 0; i < classes.rows(); ++i) {
      const double own = classes(i, j);
      if (std::isnan(own)) {
        fill(indicators.row_block(i, 1), kNaN);
        continue;
      }
      require(own >= 0 && own < count && own == std::floor(own),
              "categories({}, {}) is {}; the classes of \"{}\" are numbered from 0 to {}", i, j,
              own, category.name, count - 1);
      if (own > 0) indicators(i, static_cast<Index>(own) - 1) = 1;
    }
    all = side_by_side(all, indicators);
  }
  return all;
}

bool has_covariates_for_categories(const Names& names) {
  const auto has_classes = [](const Category& category) { return category.classes.size() > 1; };
  return std::all_of(names.categories.begin(), names.categories.end(), has_classes) &&
         indicator_count(names) <= length(names.covariates);
}

std::vector<std::string> plain_covariates(const Names& names) {
  const Index count = length(names.covariates) - indicator_count(names);
  return {names.covariates.begin(), names.covariates.begin() + std::max<Index>(count, 0)};
}

}  // namespace mrts
