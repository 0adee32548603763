#include "cuda/vecchia.hpp"

#include "core/views.hpp"
#include "cuda/transforms.hpp"
#include "cuda/vecchia_kernels.hpp"

namespace mrts::cuda {
namespace {

// Where each group starts, and after them where the last one ends.
std::vector<GroupLayout> lay_out(const std::vector<const VecchiaTerms*>& groups) {
  std::vector<GroupLayout> layouts(1);
  for (const VecchiaTerms* terms : groups) {
    GroupLayout& own = layouts.back();
    own.stride = terms->columns.rows();
    own.replicates = length(terms->replicates);
    layouts.push_back({own.first_term + terms->size(), own.first_row + terms->points.rows(),
                       own.first_entry + terms->columns.size(),
                       own.first_whitened + own.stride * terms->size(),
                       own.first_column + terms->design_columns + own.replicates});
  }
  return layouts;
}

Index most_neighbours(const std::vector<const VecchiaTerms*>& groups) {
  Index most = 0;
  for (const VecchiaTerms* terms : groups) most = std::max(most, terms->neighbours.most);
  return most;
}

class UploadedTerms final : public DeviceTerms {
 public:
  UploadedTerms(Resources& gpu, const std::vector<const VecchiaTerms*>& groups)
      : gpu_(gpu),
        layouts_(lay_out(groups)),
        design_(groups.front()->design_columns),
        terms_(layouts_.back().first_term),
        most_(most_neighbours(groups)),
        device_layouts_(gpu, layouts_),
        links_(gpu, list_links(groups)),
        points_(gpu, groups.front()->points.cols() + 2, layouts_.back().first_row),
        columns_(gpu, layouts_.back().first_entry, 1),
        multiples_(gpu, terms_, 2),
        weights_(gpu, terms_, most_ + 1),
        pulls_(gpu, terms_, most_ + 1),
        whitened_(gpu, layouts_.back().first_whitened, 1),
        beside_(gpu, layouts_.back().first_whitened, 1),
        small_(gpu, design_ + 1, layouts_.back().first_column),
        host_small_(small_.view().rows * small_.view().cols),
        scratch_(gpu) {
    upload_rows(groups);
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
  // As TermArrays::links.
  [[nodiscard]] std::vector<Index> list_links(
      const std::vector<const VecchiaTerms*>& groups) const {
    std::vector<Index> links((most_ + 2) * terms_, kNoNeighbour);
    for (Index g = 0; g < length(groups); ++g) {
      const NeighbourView neighbours = groups[g]->neighbours.view();
      for (Index i = 0; i < groups[g]->size(); ++i) {
        Index* own = &links[layouts_[g].first_term + i];
        for (Index j = 0; j < neighbours.rows(); ++j) own[j * terms_] = neighbours(j, i);
        own[most_ * terms_] = groups[g]->own[i];
        own[(most_ + 1) * terms_] = g;
      }
    }
    return links;
  }

  void upload_rows(const std::vector<const VecchiaTerms*>& groups) {
    const Index dimension = points_.view().rows - 2;
    std::vector<double> points((dimension + 2) * layouts_.back().first_row);
    std::vector<double> multiples(2 * terms_, 1);
    const auto by_row =
        MutableMatrixView::row_major(points.data(), layouts_.back().first_row, dimension + 2);
    for (Index g = 0; g < length(groups); ++g) {
      const VecchiaTerms& terms = *groups[g];
      const MutableMatrixView own = by_row.row_block(layouts_[g].first_row, terms.points.rows());
      copy_on_host(terms.points, own.col_block(0, dimension));
      copy_on_host(terms.variances, own.col_block(dimension, 2));
      std::fill_n(&multiples[terms_ + layouts_[g].first_term], terms.size(),
                  layouts_[g].replicates);
      upload(gpu_, terms.columns,
             columns_.view()
                 .row_block(layouts_[g].first_entry, terms.columns.size())
                 .reshaped(terms.columns.rows(), terms.columns.cols()));
    }
    upload(gpu_, by_row.transposed(), points_);
    upload(gpu_, MatrixView::column_major(multiples.data(), terms_, 2), multiples_);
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

}  // namespace

double bytes_for(const VecchiaTerms& terms) {
  const Index width = terms.columns.rows();
  return bytes_of(terms.points.rows(), terms.points.cols() + 2 + width) +
         bytes_of(terms.size(), 3 * terms.neighbours.most + 6 + 2 * width) +
         bytes_of(terms.design_columns + 1, width);
}

std::unique_ptr<DeviceTerms> upload(Resources& gpu,
                                    const std::vector<const VecchiaTerms*>& groups) {
  return std::make_unique<UploadedTerms>(gpu, groups);
}

}  // namespace mrts::cuda
