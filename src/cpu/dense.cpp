#include "cpu/dense.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/exact.hpp"
#include "cpu/simd.hpp"
#include "linalg/products.hpp"

namespace mrts::cpu {

Matrix assemble_lower(Radial radial, MatrixView knots) {
  constexpr Index kPanel = 16;  // Few enough columns that their cache lines all stay in flight.
  const Index m = knots.rows();
  Matrix phi(m, m);
  parallel_pieces(m, kPanel, [&](Index first, Index count) {
    fill_radial(radial, knots.row_block(first, m - first), knots.row_block(first, count),
                phi.block(first, first, m - first, count));
  });
  return phi;
}

// QΦQ = Φ − UW' − WU' with W = ΦU − ½ U (U'ΦU).
void project_lower(MutableMatrixView phi, MatrixView u, MatrixView phi_u) {
  Matrix w(phi_u);
  add_product(-0.5, u, product(u.transposed(), phi_u), w);
  add_symmetric_product(-1, u, w, phi);
}

DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count) {
  DenseSolution solution{{}, Matrix(u.rows(), u.cols())};
  exact_operator(radial, knots)->apply(u, solution.phi_u);
  Matrix phi = assemble_lower(radial, knots);
  project_lower(phi, u, solution.phi_u);
  solution.pairs = leading_eigenpairs(std::move(phi), count);
  fix_signs(solution.pairs.vectors);
  return solution;
}

}  // namespace mrts::cpu
