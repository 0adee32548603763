#include "cuda/dense.hpp"

#include <vector>

#include "core/job.hpp"
#include "cuda/kernels.hpp"
#include "cuda/transforms.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

// The largest eigenpairs of the lower triangle of a matrix, with its workspaces.
class Syevdx {
 public:
  // Allocates everything, so that a shortage of memory shows before any work is done.
  Syevdx(Resources& gpu, DeviceView a, Index count)
      : gpu_(gpu),
        a_(a),
        count_(count),
        values_(gpu, 1, a.rows),  // cuSOLVER uses all m entries, however few pairs are wanted.
        info_(gpu.allocate(sizeof(int))) {
    std::size_t host_bytes = 0;
    gpu.solver();
    gpu.solver_parameters();
    try {
      call(cusolverDnXsyevdx_bufferSize, "cusolverDnXsyevdx_bufferSize", &device_bytes_,
           &host_bytes);
    } catch (const DeviceError& error) {
      // CUDA 12 says in this way that the workspace is beyond it, from about 25,000 rows on.
      throw OutOfMemory("cuSOLVER has no workspace for " + std::to_string(a.rows) +
                        " knots: " + error.what());
    }
    gpu.require(static_cast<double>(device_bytes_),
                "the workspace of syevdx on " + std::to_string(a.rows) + " knots");
    device_workspace_ = gpu.allocate(device_bytes_);
    host_workspace_.resize(host_bytes);
  }

  // Leaves the eigenvectors in the first columns of the matrix and returns their eigenvalues, both
  // in ascending order.
  DeviceView solve() {
    call(cusolverDnXsyevdx, "cusolverDnXsyevdx", device_workspace_.get(), device_bytes_,
         host_workspace_.data(), host_workspace_.size(), static_cast<int*>(info_.get()));
    const int info = fetch(gpu_, static_cast<const int*>(info_.get()));
    if (info != 0 || found_ != count_) {
      throw DeviceError("cusolverDnXsyevdx found " + std::to_string(found_) + " of " +
                        std::to_string(count_) +
                        " eigenvalues, with info = " + std::to_string(info));
    }
    return values_.view().col_block(0, count_);
  }

 private:
  // The query and the solver share their first seventeen arguments.
  template <class Function, class... Rest>
  void call(Function function, const char* name, Rest... rest) {
    const Index m = a_.rows;
    const Index first = m - count_ + 1;  // Counted from 1, in ascending order.
    check(function(gpu_.solver(), gpu_.solver_parameters(), CUSOLVER_EIG_MODE_VECTOR,
                   CUSOLVER_EIG_RANGE_I, CUBLAS_FILL_MODE_LOWER, m, CUDA_R_64F, a_.data, a_.stride,
                   &unused_bound_, &unused_bound_, first, m, &found_, CUDA_R_64F,
                   values_.view().data, CUDA_R_64F, rest...),
          name);
  }

  Resources& gpu_;
  DeviceView a_;
  Index count_;
  DeviceMatrix values_;
  Resources::Memory info_;
  Resources::Memory device_workspace_;
  std::size_t device_bytes_ = 0;
  std::vector<char> host_workspace_;
  double unused_bound_ = 0;
  Index found_ = 0;
};

}  // namespace

// QΦQ = Φ − UW' − WU' with W = ΦU − ½ U (U'ΦU).
DeviceMatrix form_projected(Resources& gpu, Radial radial, MatrixView knots, MatrixView u,
                            DeviceView a) {
  const DeviceMatrix points(gpu, knots);
  const DeviceMatrix basis(gpu, u);
  const DeviceMatrix w(gpu, u.rows(), u.cols());
  const DeviceMatrix inner(gpu, u.cols(), u.cols());
  DeviceMatrix phi_u(gpu, u.rows(), u.cols());
  fill_radial(gpu, radial, points, points, a);
  multiply(gpu, 1, a, Transpose::none, basis, 0, phi_u);
  multiply(gpu, 1, basis, Transpose::left, phi_u, 0, inner);
  copy_on_device(gpu, phi_u, w);
  multiply(gpu, -0.5, basis, Transpose::none, inner, 1, w);
  subtract_symmetric_product(gpu, basis, w, a);
  return phi_u;
}

void solve_dense(Resources& gpu, Radial radial, MatrixView knots, MatrixView u,
                 MutableMatrixView values, MutableMatrixView vectors, MutableMatrixView phi_u) {
  const Index m = knots.rows();
  const Index count = vectors.cols();
  gpu.require(bytes_of(m, m + count), "the dense solver on " + std::to_string(m) + " knots");
  const DeviceMatrix a(gpu, m, m);
  const DeviceMatrix leading(gpu, m, count);
  const DeviceMatrix leading_values(gpu, 1, count);
  Syevdx syevdx(gpu, a, count);

  download(gpu, form_projected(gpu, radial, knots, u, a), phi_u);
  reverse_columns(gpu, syevdx.solve(), leading_values);
  reverse_columns(gpu, a.view().col_block(0, count), leading);
  fix_signs(gpu, leading);
  download(gpu, leading_values, values.transposed());
  download(gpu, leading, vectors);
}

}  // namespace mrts::cuda
