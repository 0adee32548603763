#include "model/sums.hpp"

#include "core/views.hpp"

namespace mrts {

Sums Sums::leading(Index k) const {
  return {rows, Matrix(gram.block(0, 0, k, k)), Matrix(cross.row_block(0, k)), squares};
}

Sums accumulate_sums(Evaluator& functions, const Observations& data, const Job& job) {
  const Index n = data.values.rows();
  const Index k = functions.size();
  Sums sums{n, Matrix(k, k), Matrix(k, data.values.cols())};
  const Index block = job.block_rows(n, bytes_of(1, k + data.values.cols()));
  for_each_piece(n, block, [&](Index first, Index count) {
    job.report("summing over sites", first, n);
    const Matrix z = data.anomalies(first, count);
    functions.accumulate(data.sites.coordinates.row_block(first, count), {}, z, sums.gram,
                         sums.cross);
    sums.squares += squared_norm(z);
  });
  return sums;
}

}  // namespace mrts
