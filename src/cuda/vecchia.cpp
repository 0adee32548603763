#include "cuda/vecchia.hpp"

#include "core/views.hpp"
#include "cuda/device_spline.hpp"
#include "cuda/term_rows.hpp"
#include "cuda/transforms.hpp"
#include "cuda/vecchia_kernels.hpp"

namespace mrts::cuda {
namespace {

// How much a group has of everything.
struct GroupSize {
  Index terms;
  Index rows;
  Index neighbours;
  Index replicates;
  Index stride;
};

// Where each group starts, and after them where the last one ends.
std::vector<GroupLayout> lay_out(const std::vector<GroupSize>& groups, Index design) {
  std::vector<GroupLayout> layouts(1);
  for (const GroupSize& size : groups) {
    GroupLayout& own = layouts.back();
    own.stride = size.stride;
    own.replicates = size.replicates;
    layouts.push_back({own.first_term + size.terms, own.first_row + size.rows,
                       own.first_entry + size.stride * size.rows,
                       own.first_whitened + size.stride * size.terms,
                       own.first_column + design + size.replicates});
  }
  return layouts;
}

double bytes_for(const GroupSize& size, Index dimension, Index design) {
  return bytes_of(size.rows, dimension + 2 + size.stride) +
         bytes_of(size.terms, 3 * size.neighbours + 6 + 2 * size.stride) +
         bytes_of(design + 1, size.stride);
}

GroupSize size_of(const VecchiaTerms& terms) {
  return {terms.size(), terms.points.rows(), terms.neighbours.most, length(terms.replicates),
          terms.columns.rows()};
}

class TermsOnDevice final : public DeviceTerms {
 public:
  // The points and the columns are still to be set.
  TermsOnDevice(Resources& gpu, const std::vector<GroupSize>& groups, Index dimension, Index design,
                DeviceArray<Index> links)
      : gpu_(gpu),
        layouts_(lay_out(groups, design)),
        design_(design),
        terms_(layouts_.back().first_term),
        most_(links.size() / terms_ - 2),
        device_layouts_(gpu, layouts_),
        links_(std::move(links)),
        points_(gpu, dimension + 2, layouts_.back().first_row),
        columns_(gpu, layouts_.back().first_entry, 1),
        multiples_(gpu, terms_, 2),
        weights_(gpu, terms_, most_ + 1),
        pulls_(gpu, terms_, most_ + 1),
        whitened_(gpu, layouts_.back().first_whitened, 1),
        beside_(gpu, layouts_.back().first_whitened, 1),
        small_(gpu, design_ + 1, layouts_.back().first_column),
        host_small_(small_.view().rows * small_.view().cols),
        scratch_(gpu) {
    std::vector<double> multiples(terms_, 1);
    for (const GroupSize& size : groups)
      multiples.insert(multiples.end(), size.terms, static_cast<double>(size.replicates));
    upload(gpu_, MatrixView::column_major(multiples.data(), terms_, 2), multiples_);
  }

  // A group's, with a column for each of its rows.
  [[nodiscard]] DeviceView points(Index g) const {
    return points_.view().col_block(layouts_[g].first_row, rows(g));
  }
  [[nodiscard]] DeviceView columns(Index g) const {
    return {columns_.view().data + layouts_[g].first_entry, layouts_[g].stride, rows(g),
            layouts_[g].stride};
  }

  void add_sums(const Whitening& whitening, const std::vector<GroupSums*>& totals) override {
    whiten_terms(gpu_, arrays(), whitening, scratch_);
    for (Index g = 0; g < length(totals); ++g) {
      const DeviceView rows = of_group(whitened_, g);
      sum_whitened(gpu_, rows, of_group(beside_, g), multiples_.view().reshaped(1, rows.cols),
                   false, columns_of(small_.view(), g));
    }
    download(gpu_, small_, host_small());
    for (Index g = 0; g < length(totals); ++g) {
      add_totals(columns_of(host_small(), g), layouts_[g + 1].first_term - layouts_[g].first_term,
                 *totals[g]);
    }
  }

  // Half the derivative by a whitened row (h, z) is (Gh − Cr, r), with r = (z − C'h)/v.
  void differentiate(const Whitening& whitening, const CovarianceParameters& parameters,
                     const std::vector<const Sensitivity*>& sensitivities,
                     MutableMatrixView totals) override {
    for (Index g = 0; g < length(sensitivities); ++g) {
      const MutableMatrixView own = columns_of(host_small(), g).row_block(0, design_);
      copy_on_host(sensitivities[g]->by_gram, own.col_block(0, design_));
      copy_on_host(sensitivities[g]->coefficients, own.col_block(design_, layouts_[g].replicates));
    }
    upload(gpu_, host_small(), small_);
    whiten_terms(gpu_, arrays(), whitening, scratch_);
    copy_on_device(gpu_, whitened_, beside_);
    for (Index g = 0; g < length(sensitivities); ++g) {
      const Index replicates = layouts_[g].replicates;
      const double precision = 1 / sensitivities[g]->variance;
      const DeviceView own = columns_of(small_.view(), g).row_block(0, design_);
      const DeviceView c = own.col_block(design_, replicates);
      const DeviceView h = of_group(whitened_, g).row_block(0, design_);
      const DeviceView on_h = of_group(beside_, g).row_block(0, design_);
      const DeviceView r = of_group(beside_, g).row_block(design_, replicates);
      multiply(gpu_, -precision, c, Transpose::left, h, precision, r);
      multiply(gpu_, 1, own.col_block(0, design_), Transpose::none, h, 0, on_h);
      multiply(gpu_, -1, c, Transpose::none, r, 1, on_h);
    }
    const DeviceMatrix result(gpu_, totals.rows(), totals.cols());
    differentiate_terms(gpu_, arrays(), whitening, parameters, multiples_, scratch_, result);
    download(gpu_, result, totals);
  }

 private:
  [[nodiscard]] Index rows(Index g) const {
    return layouts_[g + 1].first_row - layouts_[g].first_row;
  }

  [[nodiscard]] TermArrays arrays() const {
    return {terms_,
            most_,
            design_,
            device_layouts_.data(),
            links_.data(),
            points_,
            weights_,
            pulls_,
            columns_.view().data,
            whitened_.view().data,
            beside_.view().data};
  }

  // Of an array with a column for each term.
  [[nodiscard]] DeviceView of_group(const DeviceMatrix& all, Index g) const {
    const GroupLayout& own = layouts_[g];
    return {all.view().data + own.first_whitened, design_ + own.replicates,
            layouts_[g + 1].first_term - own.first_term, own.stride};
  }

  // Of the small matrices.
  template <class AnyView>
  [[nodiscard]] AnyView columns_of(AnyView all, Index g) const {
    return all.col_block(layouts_[g].first_column, design_ + layouts_[g].replicates);
  }

  MutableMatrixView host_small() {
    return MutableMatrixView::column_major(host_small_.data(), design_ + 1, small_.view().cols);
  }

  Resources& gpu_;
  std::vector<GroupLayout> layouts_;
  Index design_;
  Index terms_;
  Index most_;
  DeviceArray<GroupLayout> device_layouts_;
  DeviceArray<Index> links_;
  DeviceMatrix points_;
  DeviceMatrix columns_;
  DeviceMatrix multiples_;  // For each term: 1, and its replicates.
  DeviceMatrix weights_;
  DeviceMatrix pulls_;
  DeviceMatrix whitened_;
  DeviceMatrix beside_;
  DeviceMatrix small_;  // All that a step moves: the sums down, or the sensitivities up.
  std::vector<double> host_small_;
  Scratch scratch_;
};

// As TermArrays::links.
std::vector<Index> list_links(const std::vector<const VecchiaTerms*>& groups) {
  Index terms = 0;
  Index most = 0;
  for (const VecchiaTerms* group : groups) {
    terms += group->size();
    most = std::max(most, group->neighbours.most);
  }
  std::vector<Index> links((most + 2) * terms, kNoNeighbour);
  Index* own = links.data();
  for (Index g = 0; g < length(groups); ++g) {
    const NeighbourView neighbours = groups[g]->neighbours.view();
    for (Index i = 0; i < groups[g]->size(); ++i, ++own) {
      for (Index j = 0; j < neighbours.rows(); ++j) own[j * terms] = neighbours(j, i);
      own[most * terms] = groups[g]->own[i];
      own[(most + 1) * terms] = g;
    }
  }
  return links;
}

}  // namespace

double bytes_for(const VecchiaTerms& terms) {
  return bytes_for(size_of(terms), terms.points.cols(), terms.design_columns);
}

std::unique_ptr<DeviceTerms> upload(Resources& gpu,
                                    const std::vector<const VecchiaTerms*>& groups) {
  std::vector<GroupSize> sizes;
  sizes.reserve(groups.size());
  for (const VecchiaTerms* terms : groups) sizes.push_back(size_of(*terms));
  const Index dimension = groups.front()->points.cols();
  auto result =
      std::make_unique<TermsOnDevice>(gpu, sizes, dimension, groups.front()->design_columns,
                                      DeviceArray<Index>(gpu, list_links(groups)));
  for (Index g = 0; g < length(groups); ++g) {
    upload_transposed(gpu, groups[g]->points, result->points(g).row_block(0, dimension));
    upload_transposed(gpu, groups[g]->variances, result->points(g).row_block(dimension, 2));
    upload(gpu, groups[g]->columns, result->columns(g));
  }
  return result;
}

std::unique_ptr<DeviceTerms> make_terms(Resources& gpu, const SampledTerms& sample, double room) {
  const Index dimension = sample.groups.front().frame.dimension;
  const Index covariates = sample.groups.front().covariates.cols();
  const Index design = covariates + sample.functions.size();
  Index terms = 0;
  Index most = 0;
  for (const OrderedRows& rows : sample.groups) {
    // Sending all the rows for each sample would cost more than the host's making it.
    if (kept_view(gpu, rows.sites).data == nullptr || kept_view(gpu, rows.values).data == nullptr)
      return nullptr;
    terms += length(rows.terms);
    most = std::max(most, TermLinks::most(rows));
  }

  DeviceArray<Index> all_links(gpu, (most + 2) * terms);
  const auto links = View<Index>::row_major(all_links.data(), most + 2, terms);
  std::vector<DeviceArray<Index>> used;
  std::vector<GroupSize> sizes;
  for (Index g = 0, first = 0; g < length(sample.groups); first += sizes[g++].terms) {
    const OrderedRows& rows = sample.groups[g];
    const View<Index> own = links.col_block(first, length(rows.terms));
    const TermLinks finder(gpu, rows);
    finder.find(0, g, own);
    used.push_back(finder.compact(own));
    const Index replicates = rows.values.cols();
    sizes.push_back({own.cols(), used.back().size(), most, replicates, design + replicates});
    if ((room -= bytes_for(sizes.back(), dimension, design)) < 0) return nullptr;
  }

  auto result =
      std::make_unique<TermsOnDevice>(gpu, sizes, dimension, design, std::move(all_links));
  const DeviceSpline functions(gpu, sample.functions);
  for (Index g = 0; g < length(sample.groups); ++g) {
    const OrderedRows& rows = sample.groups[g];
    const DeviceView columns = result->columns(g);
    upload_transposed(gpu, rows.covariates, columns.row_block(0, covariates), used[g]);
    functions.evaluate(load_rows(gpu, rows, used[g], result->points(g), columns),
                       columns.row_block(covariates, functions.size()), Layout::column_per_point);
  }
  return result;
}

}  // namespace mrts::cuda
