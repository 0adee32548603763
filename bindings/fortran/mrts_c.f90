!> mrts.h in Fortran's words. Programs use the module mrts, which is built on this one.
module mrts_c
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: mrts_ok = 0, mrts_invalid_input = 1, mrts_numerical_error = 2, &
    mrts_file_error = 3, mrts_format_error = 4, mrts_out_of_memory = 5, mrts_device_error = 6, &
    mrts_cancelled = 7, mrts_other_error = 8
  integer, parameter :: mrts_auto = 0
  integer, parameter :: mrts_device_cpu = 1, mrts_device_cuda = 2
  integer, parameter :: mrts_solver_dense = 1, mrts_solver_lanczos = 2, mrts_solver_hierarchical = 3
  integer, parameter :: mrts_scaling_paper = 0, mrts_scaling_autofrk = 1, &
    mrts_scaling_demmler_reinsch = 2
  integer, parameter :: mrts_method_ml = 1
  integer, parameter :: mrts_mean_constant = 0, mrts_mean_zero = 1
  integer, parameter :: mrts_structure_spline = 1, mrts_structure_shrunk = 2, &
    mrts_structure_unstructured = 3, mrts_structure_brownian = 4
  integer, parameter :: mrts_fine_scale_none = 1, mrts_fine_scale_exponential = 2, &
    mrts_fine_scale_matern32 = 3, mrts_fine_scale_matern52 = 4, mrts_fine_scale_two_ranges = 5, &
    mrts_fine_scale_three_ranges = 6
  integer, parameter :: mrts_anisotropy_none = 1, mrts_anisotropy_geometric = 2
  integer, parameter :: mrts_transform_none = 0, mrts_transform_auto = 1, mrts_transform_log = 2, &
    mrts_transform_sqrt = 3, mrts_transform_boxcox = 4, mrts_transform_logit = 5
  integer, parameter :: mrts_local_variance_none = 1
  integer, parameter :: mrts_dynamics_none = 1, mrts_dynamics_autoregressive = 2

  ! Every field of these structs takes one word of eight bytes.
  integer, parameter, private :: word = 8

  type, bind(c) :: c_matrix
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0, row_stride = 0, col_stride = 0
  end type

  type, bind(c) :: c_sites
    integer(c_size_t) :: size = (1 + 8 * 5) * word
    type(c_matrix) :: coordinates, replicate, mean, covariates, error_sd, relative_variance, &
      censored, time
  end type

  type, bind(c) :: mrts_context
    integer(c_size_t) :: size = 8 * word
    integer(c_int64_t) :: device = 0, threads = 0, memory_limit = 0, gpu = 0
    type(c_ptr) :: stream = c_null_ptr
    type(c_funptr) :: progress = c_null_funptr
    type(c_ptr) :: user_data = c_null_ptr
  end type

  type, bind(c) :: mrts_basis_options
    integer(c_size_t) :: size = 6 * word
    integer(c_int64_t) :: solver = 0, scaling = 0, max_knots = 0, sphere = 0
    real(c_double) :: tolerance = 0
  end type

  type, bind(c) :: mrts_fit_options
    integer(c_size_t) :: size = (17 + 5) * word
    integer(c_int64_t) :: method = 0, k = 0, max_k = 0, mean = 0, structure = 0, fine_scale = 0, &
      anisotropy = 0, neighbours = 0, has_noise_variance = 0
    real(c_double) :: noise_variance = 0
    type(c_ptr) :: basis_options = c_null_ptr, basis = c_null_ptr
    integer(c_int64_t) :: transform = 0
    real(c_double) :: power = 0
    integer(c_int64_t) :: local_variance = 0, dynamics = 0
    type(c_matrix) :: times
  end type

  type, bind(c) :: mrts_summary
    integer(c_size_t) :: size = 16 * word
    integer(c_int64_t) :: dimension = 0, replicates = 0, observations = 0, k = 0, warnings = 0
    real(c_double) :: mean_value = 0, variance = 0, noise_variance = 0, &
      minus_2_log_likelihood = 0, aic = 0
    integer(c_int64_t) :: transform = 0
    real(c_double) :: power = 0
    real(c_double) :: shift = 0
    integer(c_int64_t) :: censored = 0, dynamics = 0
  end type

  abstract interface
    integer(c_int) function c_at_points(model, points, argument, context, values) bind(c)
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: points
      real(c_double), value :: argument
      type(mrts_context), intent(in) :: context
      type(c_matrix), value :: values
    end function
  end interface

  procedure(c_at_points), bind(c, name='mrts_model_quantile') :: c_model_quantile
  procedure(c_at_points), bind(c, name='mrts_model_exceedance') :: c_model_exceedance

  interface
    type(c_ptr) function c_last_error() bind(c, name='mrts_last_error')
      import
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function

    integer(c_int) function c_basis_create(sites, functions, options, context, basis) &
        bind(c, name='mrts_basis_create')
      import
      type(c_matrix), value :: sites
      integer(c_int64_t), value :: functions
      type(mrts_basis_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: basis
    end function

    integer(c_int64_t) function c_basis_size(basis) bind(c, name='mrts_basis_size')
      import
      type(c_ptr), value :: basis
    end function

    integer(c_int) function c_basis_evaluate(basis, points, context, values) &
        bind(c, name='mrts_basis_evaluate')
      import
      type(c_ptr), value :: basis
      type(c_matrix), value :: points, values
      type(mrts_context), intent(in) :: context
    end function

    subroutine c_basis_free(basis) bind(c, name='mrts_basis_free')
      import
      type(c_ptr), value :: basis
    end subroutine

    integer(c_int) function c_fit(sites, values, options, context, model) bind(c, name='mrts_fit')
      import
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(mrts_fit_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: model
    end function

    integer(c_int) function c_model_predict(model, points, context, mean, sd, sd_obs) &
        bind(c, name='mrts_model_predict')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: points
      type(mrts_context), intent(in) :: context
      type(c_matrix), value :: mean, sd, sd_obs
    end function

    integer(c_int) function c_model_summary(model, summary) bind(c, name='mrts_model_summary')
      import
      type(c_ptr), value :: model
      type(mrts_summary), intent(inout) :: summary
    end function

    type(c_ptr) function c_model_warning(model, position) bind(c, name='mrts_model_warning')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: position
    end function

    integer(c_int) function c_model_save(model, path) bind(c, name='mrts_model_save')
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_model_load(path, model) bind(c, name='mrts_model_load')
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: model
    end function

    subroutine c_model_free(model) bind(c, name='mrts_model_free')
      import
      type(c_ptr), value :: model
    end subroutine
  end interface

contains

  ! The views below point into their arguments, which must be contiguous targets in the caller.

  type(c_matrix) function matrix_view(array) result(view)
    real(c_double), intent(in), target, contiguous, optional :: array(:, :)
    if (.not. present(array)) return
    view%rows = size(array, 1, c_int64_t)
    view%cols = size(array, 2, c_int64_t)
    view%row_stride = 1
    view%col_stride = view%rows
    if (view%rows > 0 .and. view%cols > 0) view%data = c_loc(array)
  end function

  type(c_matrix) function column_view(array) result(view)
    real(c_double), intent(in), target, contiguous, optional :: array(:)
    if (.not. present(array)) return
    if (size(array) > 0) view = c_matrix(c_loc(array), size(array, 1, c_int64_t), 1, 1, 1)
  end function

  type(c_sites) function sites_view(coordinates, covariates, error_sd, relative_variance, &
      censored, time) result(sites)
    real(c_double), intent(in), target, contiguous :: coordinates(:, :)
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), time(:)
    sites%coordinates = matrix_view(coordinates)
    sites%covariates = matrix_view(covariates)
    sites%error_sd = column_view(error_sd)
    sites%relative_variance = column_view(relative_variance)
    sites%censored = matrix_view(censored)
    sites%time = column_view(time)
  end function

  type(mrts_context) function context_or_default(context) result(chosen)
    type(mrts_context), intent(in), optional :: context
    if (present(context)) chosen = context
  end function

  type(mrts_fit_options) function options_or_default(options, basis_options, times) &
      result(chosen)
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: times(:)
    if (present(options)) chosen = options
    chosen%times = column_view(times)
    if (present(basis_options)) chosen%basis_options = c_loc(basis_options)
  end function

  function from_c_string(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    text = transfer(letters, repeat(' ', size(letters)))
  end function

end module
