!> Arrays in the memory of a GPU, as mrts_gpu.h describes them. Each subroutine is its namesake in
!> the module mrts, but that the caller makes room for the results.
!>
!>     !$acc host_data use_device(xy, z)
!>     call mrts_gpu_fit(model, mrts_gpu_doubles(c_loc(xy), n, 2), mrts_gpu_doubles(c_loc(z), n), status)
!>     !$acc end host_data
!>
!> `replicate` and `categories` are arrays of reals like the rest, and are numbered from 0.
module mrts_gpu
  use mrts_c
  use mrts, only: mrts_basis, mrts_model, mrts_plan
  implicit none
  private
  public :: mrts_gpu_matrix, mrts_gpu_doubles, mrts_gpu_floats, mrts_type_double, mrts_type_float
  public :: mrts_gpu_basis_create, mrts_gpu_basis_evaluate, mrts_gpu_fit, mrts_gpu_predict, &
    mrts_gpu_plan_apply, mrts_gpu_plan_apply_transpose, mrts_gpu_plan_gradient, mrts_plan_device, &
    mrts_release_gpu_memory

  integer, parameter :: mrts_type_double = 0, mrts_type_float = 1

  !> Entry (i, j) is (i - 1) * row_stride + (j - 1) * col_stride entries after `data`.
  type, bind(c) :: mrts_gpu_matrix
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0, row_stride = 0, col_stride = 0
    integer(c_int64_t) :: type = mrts_type_double
  end type

  type, bind(c) :: c_gpu_sites
    integer(c_size_t) :: size = (1 + 12 * 6) * 8
    type(mrts_gpu_matrix) :: coordinates, replicate, mean, covariates, error_sd, &
      relative_variance, censored, time, categories, above, trials, exposure
  end type

  abstract interface
    integer(c_int) function c_gpu_product(plan, values, out, stream) bind(c)
      import
      type(c_ptr), value :: plan, stream
      type(mrts_gpu_matrix), value :: values, out
    end function
  end interface

  procedure(c_gpu_product), bind(c, name='mrts_gpu_plan_apply') :: c_gpu_apply
  procedure(c_gpu_product), bind(c, name='mrts_gpu_plan_apply_transpose') :: c_gpu_apply_transpose
  procedure(c_gpu_product), bind(c, name='mrts_gpu_plan_gradient') :: c_gpu_gradient

  interface
    integer(c_int) function c_gpu_basis_create(sites, functions, options, context, basis) &
        bind(c, name='mrts_gpu_basis_create')
      import
      type(mrts_gpu_matrix), value :: sites
      integer(c_int64_t), value :: functions
      type(mrts_basis_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: basis
    end function

    integer(c_int) function c_gpu_basis_evaluate(basis, points, context, values) &
        bind(c, name='mrts_gpu_basis_evaluate')
      import
      type(c_ptr), value :: basis
      type(mrts_gpu_matrix), value :: points, values
      type(mrts_context), intent(in) :: context
    end function

    integer(c_int) function c_gpu_fit(sites, values, options, context, model) &
        bind(c, name='mrts_gpu_fit')
      import
      type(c_gpu_sites), intent(in) :: sites
      type(mrts_gpu_matrix), value :: values
      type(mrts_fit_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: model
    end function

    integer(c_int) function c_gpu_predict(model, points, context, mean, sd, sd_obs) &
        bind(c, name='mrts_gpu_model_predict')
      import
      type(c_ptr), value :: model
      type(c_gpu_sites), intent(in) :: points
      type(mrts_context), intent(in) :: context
      type(mrts_gpu_matrix), value :: mean, sd, sd_obs
    end function

    integer(c_int64_t) function c_plan_device(plan) bind(c, name='mrts_plan_device')
      import
      type(c_ptr), value :: plan
    end function

    integer(c_int) function c_release_gpu_memory() bind(c, name='mrts_release_gpu_memory')
      import
    end function
  end interface

contains

  !> The array(rows, cols) of real64 at a device address. `cols` is 1 by default, and `leading` is the
  !> first extent of the array of which it is a part.
  type(mrts_gpu_matrix) function mrts_gpu_doubles(address, rows, cols, leading) result(view)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: rows
    integer, intent(in), optional :: cols, leading
    view = mrts_gpu_matrix(address, rows, 1, 1, rows, mrts_type_double)
    if (present(cols)) view%cols = cols
    if (present(leading)) view%col_stride = leading
  end function

  !> The same for real32.
  type(mrts_gpu_matrix) function mrts_gpu_floats(address, rows, cols, leading) result(view)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: rows
    integer, intent(in), optional :: cols, leading
    view = mrts_gpu_doubles(address, rows, cols, leading)
    view%type = mrts_type_float
  end function

  subroutine mrts_gpu_basis_create(basis, sites, k, status, options, context)
    type(mrts_basis), intent(out) :: basis
    type(mrts_gpu_matrix), intent(in) :: sites
    integer, intent(in) :: k
    integer, intent(out) :: status
    type(mrts_basis_options), intent(in), optional :: options
    type(mrts_context), intent(in), optional :: context
    type(mrts_basis_options) :: chosen
    if (present(options)) chosen = options
    status = c_gpu_basis_create(sites, int(k, c_int64_t), chosen, context_or_default(context), &
      basis%handle)
  end subroutine

  subroutine mrts_gpu_basis_evaluate(basis, points, values, status, context)
    type(mrts_basis), intent(in) :: basis
    type(mrts_gpu_matrix), intent(in) :: points, values
    integer, intent(out) :: status
    type(mrts_context), intent(in), optional :: context
    status = c_gpu_basis_evaluate(basis%handle, points, context_or_default(context), values)
  end subroutine

  !> The `times` of the columns are on the host, as are `season`, `smooth` and `limits`.
  subroutine mrts_gpu_fit(model, sites, values, status, options, basis_options, basis, covariates, &
      error_sd, relative_variance, context, censored, times, time, names, categories, replicate, &
      above, variogram, supplied_mean, season, smooth, limits, trials, exposure)
    type(mrts_model), intent(out) :: model
    type(mrts_gpu_matrix), intent(in) :: sites, values
    integer, intent(out) :: status
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    type(mrts_basis), intent(in), optional :: basis
    type(mrts_gpu_matrix), intent(in), optional :: covariates, error_sd, relative_variance, &
      censored, time, categories, replicate, above, supplied_mean, trials, exposure
    type(mrts_context), intent(in), optional :: context
    real(c_double), intent(in), target, contiguous, optional :: times(:), season(:), limits(:)
    integer, intent(in), optional :: smooth(:)
    type(mrts_name), intent(in), optional :: names(:)
    character(*), intent(in), optional :: variogram
    type(mrts_fit_options) :: chosen
    type(c_texts), target :: texts
    type(c_numbers), target :: numbers
    call to_c_texts(names, texts, variogram)
    call to_c_numbers(numbers, smooth=smooth)
    chosen = options_or_default(options, basis_options, times, texts, season, limits, numbers)
    if (present(basis)) chosen%basis = basis%handle
    status = c_gpu_fit(gpu_sites(sites, supplied_mean, covariates, error_sd, relative_variance, &
      time, categories, replicate, trials, exposure, censored, above), values, chosen, &
      context_or_default(context), model%handle)
  end subroutine

  subroutine mrts_gpu_predict(model, points, mean, status, sd, sd_obs, covariates, error_sd, &
      relative_variance, context, time, categories, replicate, supplied_mean, trials, exposure)
    type(mrts_model), intent(in) :: model
    type(mrts_gpu_matrix), intent(in) :: points, mean
    integer, intent(out) :: status
    type(mrts_gpu_matrix), intent(in), optional :: sd, sd_obs, covariates, error_sd, &
      relative_variance, time, categories, replicate, supplied_mean, trials, exposure
    type(mrts_context), intent(in), optional :: context
    status = c_gpu_predict(model%handle, gpu_sites(points, supplied_mean, covariates, error_sd, &
      relative_variance, time, categories, replicate, trials, exposure), &
      context_or_default(context), mean, or_absent(sd), or_absent(sd_obs))
  end subroutine

  !> These three only queue kernels on `stream`, by default that of the plan's context.
  subroutine mrts_gpu_plan_apply(plan, values, out, status, stream)
    type(mrts_plan), intent(in) :: plan
    type(mrts_gpu_matrix), intent(in) :: values, out
    integer, intent(out) :: status
    type(c_ptr), intent(in), optional :: stream
    status = c_gpu_apply(plan%handle, values, out, or_null(stream))
  end subroutine

  subroutine mrts_gpu_plan_apply_transpose(plan, values, out, status, stream)
    type(mrts_plan), intent(in) :: plan
    type(mrts_gpu_matrix), intent(in) :: values, out
    integer, intent(out) :: status
    type(c_ptr), intent(in), optional :: stream
    status = c_gpu_apply_transpose(plan%handle, values, out, or_null(stream))
  end subroutine

  subroutine mrts_gpu_plan_gradient(plan, values, out, status, stream)
    type(mrts_plan), intent(in) :: plan
    type(mrts_gpu_matrix), intent(in) :: values, out
    integer, intent(out) :: status
    type(c_ptr), intent(in), optional :: stream
    status = c_gpu_gradient(plan%handle, values, out, or_null(stream))
  end subroutine

  !> mrts_device_cuda once the plan's matrices are on a GPU, and until then mrts_device_cpu.
  integer function mrts_plan_device(plan)
    type(mrts_plan), intent(in) :: plan
    mrts_plan_device = int(c_plan_device(plan%handle))
  end function

  !> Gives back the handles and device memory that earlier calls have kept.
  subroutine mrts_release_gpu_memory(status)
    integer, intent(out) :: status
    status = c_release_gpu_memory()
  end subroutine

  type(c_gpu_sites) function gpu_sites(coordinates, mean, covariates, error_sd, relative_variance, &
      time, categories, replicate, trials, exposure, censored, above) result(sites)
    type(mrts_gpu_matrix), intent(in) :: coordinates
    type(mrts_gpu_matrix), intent(in), optional :: mean, covariates, error_sd, relative_variance, &
      time, categories, replicate, trials, exposure, censored, above
    sites%coordinates = coordinates
    sites%mean = or_absent(mean)
    sites%covariates = or_absent(covariates)
    sites%error_sd = or_absent(error_sd)
    sites%relative_variance = or_absent(relative_variance)
    sites%time = or_absent(time)
    sites%categories = or_absent(categories)
    sites%replicate = or_absent(replicate)
    sites%censored = or_absent(censored)
    sites%above = or_absent(above)
    sites%trials = or_absent(trials)
    sites%exposure = or_absent(exposure)
  end function

  type(mrts_gpu_matrix) function or_absent(matrix) result(view)
    type(mrts_gpu_matrix), intent(in), optional :: matrix
    if (present(matrix)) view = matrix
  end function

  type(c_ptr) function or_null(stream)
    type(c_ptr), intent(in), optional :: stream
    or_null = c_null_ptr
    if (present(stream)) or_null = stream
  end function

end module
