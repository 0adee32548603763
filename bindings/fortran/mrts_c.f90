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
    mrts_fine_scale_three_ranges = 6, mrts_fine_scale_variogram = 7
  integer, parameter :: mrts_anisotropy_none = 1, mrts_anisotropy_geometric = 2
  integer, parameter :: mrts_transform_none = 0, mrts_transform_auto = 1, mrts_transform_log = 2, &
    mrts_transform_sqrt = 3, mrts_transform_boxcox = 4, mrts_transform_logit = 5, &
    mrts_transform_softplus = 6
  integer, parameter :: mrts_family_normal = 0, mrts_family_binomial = 1, mrts_family_poisson = 2
  integer, parameter :: mrts_local_variance_none = 1
  integer, parameter :: mrts_dynamics_none = 1, mrts_dynamics_autoregressive = 2
  integer, parameter :: mrts_summation_exact = 1, mrts_summation_hierarchical = 2
  integer, parameter :: mrts_date_order_day_first = 1, mrts_date_order_month_first = 2
  integer, parameter :: mrts_split_random = 0, mrts_split_blocks = 1, mrts_split_values = 2, &
    mrts_split_future = 3, mrts_split_groups = 4
  integer, parameter :: mrts_name_coordinate = 0, mrts_name_coordinate_unit = 1, &
    mrts_name_replicate = 2, mrts_name_covariate = 3, mrts_name_category = 4, mrts_name_class = 5, &
    mrts_name_time = 6, mrts_name_value = 7, mrts_name_error = 8, mrts_name_unit = 9, &
    mrts_name_crs = 10, mrts_name_trials = 11, mrts_name_exposure = 12

  !> A label that a model keeps, such as mrts_name(mrts_name_crs, 'EPSG:4326').
  type :: mrts_name
    integer :: kind = mrts_name_coordinate
    character(:), allocatable :: text
  end type

  ! Every field of these structs takes one word of eight bytes.
  integer, parameter, private :: word = 8

  type, bind(c) :: c_matrix
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0, row_stride = 0, col_stride = 0
  end type

  type, bind(c) :: c_sites
    integer(c_size_t) :: size = (1 + 12 * 5) * word
    type(c_matrix) :: coordinates, replicate, mean, covariates, error_sd, relative_variance, &
      censored, time, categories, above, trials, exposure
  end type

  type, bind(c) :: mrts_context
    integer(c_size_t) :: size = 9 * word
    integer(c_int64_t) :: device = 0, threads = 0, memory_limit = 0, gpu = 0
    type(c_ptr) :: stream = c_null_ptr
    type(c_funptr) :: progress = c_null_funptr
    type(c_ptr) :: user_data = c_null_ptr
    integer(c_int64_t) :: summation = 0
  end type

  type, bind(c) :: mrts_basis_options
    integer(c_size_t) :: size = 6 * word
    integer(c_int64_t) :: solver = 0, scaling = 0, max_knots = 0, sphere = 0
    real(c_double) :: tolerance = 0
  end type

  type, bind(c) :: mrts_fit_options
    integer(c_size_t) :: size = (25 + 3 * 5) * word
    integer(c_int64_t) :: method = 0, k = 0, max_k = 0, mean = 0, structure = 0, fine_scale = 0, &
      anisotropy = 0, neighbours = 0, has_noise_variance = 0
    real(c_double) :: noise_variance = 0
    type(c_ptr) :: basis_options = c_null_ptr, basis = c_null_ptr
    integer(c_int64_t) :: transform = 0
    real(c_double) :: power = 0
    integer(c_int64_t) :: local_variance = 0, dynamics = 0
    type(c_matrix) :: times = c_matrix()
    integer(c_int64_t) :: has_dates = 0
    type(c_ptr) :: names = c_null_ptr
    integer(c_int64_t) :: name_count = 0
    type(c_ptr) :: variogram = c_null_ptr
    type(c_matrix) :: season = c_matrix()
    integer(c_int64_t) :: no_season = 0
    type(c_ptr) :: smooth = c_null_ptr
    integer(c_int64_t) :: smooth_count = 0, family = 0
    type(c_matrix) :: limits = c_matrix()
  end type

  type, bind(c) :: c_condition_options
    integer(c_size_t) :: size = (3 + 5) * word
    type(c_matrix) :: times = c_matrix()
    type(c_ptr) :: replicate_names = c_null_ptr
    integer(c_int64_t) :: name_count = 0
  end type

  type, bind(c) :: c_simulation_options
    integer(c_size_t) :: size = 5 * word
    integer(c_int64_t) :: seed = 0, unconditional = 0, replicate = 0, with_noise = 0
  end type

  type, bind(c) :: c_validation_options
    integer(c_size_t) :: size = 11 * word
    integer(c_int64_t) :: folds = 0, split = 0, seed = 0
    type(c_funptr) :: warn = c_null_funptr
    type(c_ptr) :: user_data = c_null_ptr
    type(c_matrix) :: groups
  end type

  type, bind(c) :: c_variogram_options
    integer(c_size_t) :: size = 10 * word
    real(c_double) :: cutoff = 0
    integer(c_int64_t) :: bins = 0
    type(c_matrix) :: directions
    real(c_double) :: tolerance = 0
    integer(c_int64_t) :: sphere = 0
  end type

  type, bind(c) :: mrts_scores
    integer(c_size_t) :: size = 7 * word
    integer(c_int64_t) :: count = 0
    real(c_double) :: mae = 0, rmse = 0, crps = 0, interval_score = 0, coverage = 0
  end type

  !> Where add_line gathers messages.
  type :: c_lines
    character(:), allocatable :: text
  end type

  type, bind(c) :: c_name
    integer(c_int64_t) :: kind = 0
    type(c_ptr) :: text = c_null_ptr
  end type

  type, bind(c) :: c_field
    type(c_ptr) :: name, text
    type(c_matrix) :: numbers
    type(c_ptr) :: texts
  end type

  !> Classes, replicates and the smooth covariates as C takes them: from 0.
  type :: c_numbers
    real(c_double), allocatable :: categories(:, :), replicate(:)
    integer(c_int64_t), allocatable :: smooth(:)
  end type

  !> Texts as C takes them. The pointers last as long as this object, which must be a target.
  type :: c_texts
    character(kind=c_char), allocatable :: letters(:)
    type(c_ptr), allocatable :: starts(:)
    type(c_name), allocatable :: names(:)
    character(kind=c_char), allocatable :: variogram(:)
  end type

  type, bind(c) :: mrts_summary
    integer(c_size_t) :: size = 19 * word
    integer(c_int64_t) :: dimension = 0, replicates = 0, observations = 0, k = 0, warnings = 0
    real(c_double) :: mean_value = 0, variance = 0, noise_variance = 0, &
      minus_2_log_likelihood = 0, aic = 0
    integer(c_int64_t) :: transform = 0
    real(c_double) :: power = 0
    real(c_double) :: shift = 0
    integer(c_int64_t) :: censored = 0, dynamics = 0
    real(c_double) :: widening = 0
    integer(c_int64_t) :: family = 0, effects = 0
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

    type(c_ptr) function c_last_warning(position) bind(c, name='mrts_last_warning')
      import
      integer(c_int64_t), value :: position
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

    integer(c_int) function c_cross_validate(sites, values, options, validation, context, mean, sd, &
        sd_obs, folds, scores) bind(c, name='mrts_cross_validate')
      import
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values, mean, sd, sd_obs, folds
      type(mrts_fit_options), intent(in) :: options
      type(c_validation_options), intent(in) :: validation
      type(mrts_context), intent(in) :: context
      type(mrts_scores), intent(inout) :: scores
    end function

    integer(c_int) function c_empirical_variogram(model, sites, values, options, context, table) &
        bind(c, name='mrts_empirical_variogram')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(c_variogram_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: table
    end function

    integer(c_int) function c_model_effect_curve(model, effect, at, place, context, table) &
        bind(c, name='mrts_model_effect_curve')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: effect
      type(c_matrix), value :: at, place
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: table
    end function

    type(c_matrix) function c_table_values(table) bind(c, name='mrts_table_values')
      import
      type(c_ptr), value :: table
    end function

    subroutine c_table_free(table) bind(c, name='mrts_table_free')
      import
      type(c_ptr), value :: table
    end subroutine

    integer(c_int) function c_model_leave_one_out(model, sites, values, context, mean, sd_obs, &
        standardised) bind(c, name='mrts_model_leave_one_out')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values, mean, sd_obs, standardised
      type(mrts_context), intent(in) :: context
    end function

    integer(c_int) function c_model_condition(model, sites, values, options, context, conditioned) &
        bind(c, name='mrts_model_condition')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(c_condition_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: conditioned
    end function

    integer(c_int) function c_model_simulate(model, points, options, context, draws) &
        bind(c, name='mrts_model_simulate')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: points
      type(c_simulation_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_matrix), value :: draws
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

    ! No abstract interface: through one, gfortran 12 passes the values of a second call wrongly.
    type(c_ptr) function c_model_warning(model, position) bind(c, name='mrts_model_warning')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: position
    end function

    type(c_ptr) function c_model_field(model, position) bind(c, name='mrts_model_field')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: position
    end function

    type(c_ptr) function c_model_name(model, position) bind(c, name='mrts_model_name')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: position
    end function

    integer(c_int) function c_model_average(model, points, weights, areas, context, mean, sd) &
        bind(c, name='mrts_model_average')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: points
      type(c_matrix), value :: weights, areas, mean, sd
      type(mrts_context), intent(in) :: context
    end function

    integer(c_int) function c_model_select(model, replicates, count, selected) &
        bind(c, name='mrts_model_select')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), intent(in) :: replicates(*)
      integer(c_int64_t), value :: count
      type(c_ptr), intent(inout) :: selected
    end function

    integer(c_int) function c_model_grid(model, sides, bounds, points) &
        bind(c, name='mrts_model_grid')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), intent(in) :: sides(*)
      type(c_matrix), value :: bounds, points
    end function

    integer(c_int) function c_polygon_contains(corners, points, inside) &
        bind(c, name='mrts_polygon_contains')
      import
      type(c_matrix), value :: corners, points, inside
    end function

    integer(c_int) function c_read_times(model, labels, count, date_order, times, are_dates) &
        bind(c, name='mrts_read_times')
      import
      type(c_ptr), value :: model
      type(c_ptr), intent(in) :: labels(*)
      integer(c_int64_t), value :: count, date_order
      real(c_double), intent(inout) :: times(*)
      integer(c_int64_t), intent(inout) :: are_dates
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

    integer(c_int) function c_likelihood_create(sites, values, options, context, likelihood) &
        bind(c, name='mrts_likelihood_create')
      import
      type(c_sites), intent(in) :: sites
      type(c_matrix), value :: values
      type(mrts_fit_options), intent(in) :: options
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: likelihood
    end function

    integer(c_int) function c_likelihood_at(likelihood, variogram, numbers, count, context, value, &
        gradient) bind(c, name='mrts_likelihood_at')
      import
      type(c_ptr), value :: likelihood, gradient
      character(kind=c_char), intent(in) :: variogram(*)
      real(c_double), intent(in) :: numbers(*)
      integer(c_int64_t), value :: count
      type(mrts_context), intent(in) :: context
      real(c_double), intent(inout) :: value
    end function

    subroutine c_likelihood_free(likelihood) bind(c, name='mrts_likelihood_free')
      import
      type(c_ptr), value :: likelihood
    end subroutine

    integer(c_int) function c_model_plan(model, sites, points, context, plan) &
        bind(c, name='mrts_model_plan')
      import
      type(c_ptr), value :: model
      type(c_sites), intent(in) :: sites, points
      type(mrts_context), intent(in) :: context
      type(c_ptr), intent(inout) :: plan
    end function

    integer(c_int64_t) function c_plan_sites(plan) bind(c, name='mrts_plan_sites')
      import
      type(c_ptr), value :: plan
    end function

    integer(c_int64_t) function c_plan_points(plan) bind(c, name='mrts_plan_points')
      import
      type(c_ptr), value :: plan
    end function

    integer(c_int64_t) function c_plan_dimension(plan) bind(c, name='mrts_plan_dimension')
      import
      type(c_ptr), value :: plan
    end function

    type(c_ptr) function c_plan_form(plan) bind(c, name='mrts_plan_form')
      import
      type(c_ptr), value :: plan
    end function

    integer(c_int) function c_plan_sd(plan, sd) bind(c, name='mrts_plan_sd')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: sd
    end function

    type(c_ptr) function c_plan_warning(plan, position) bind(c, name='mrts_plan_warning')
      import
      type(c_ptr), value :: plan
      integer(c_int64_t), value :: position
    end function

    integer(c_int) function c_plan_apply(plan, values, out) &
        bind(c, name='mrts_plan_apply')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    integer(c_int) function c_plan_apply_transpose(plan, values, out) &
        bind(c, name='mrts_plan_apply_transpose')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    integer(c_int) function c_plan_gradient(plan, values, out) &
        bind(c, name='mrts_plan_gradient')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    ! An mrts_float_matrix is laid out as a c_matrix is.
    integer(c_int) function c_plan_apply_float(plan, values, out) &
        bind(c, name='mrts_plan_apply_float')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    integer(c_int) function c_plan_apply_transpose_float(plan, values, out) &
        bind(c, name='mrts_plan_apply_transpose_float')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    integer(c_int) function c_plan_gradient_float(plan, values, out) &
        bind(c, name='mrts_plan_gradient_float')
      import
      type(c_ptr), value :: plan
      type(c_matrix), value :: values, out
    end function

    subroutine c_plan_free(plan) bind(c, name='mrts_plan_free')
      import
      type(c_ptr), value :: plan
    end subroutine

    subroutine c_model_free(model) bind(c, name='mrts_model_free')
      import
      type(c_ptr), value :: model
    end subroutine
  end interface

  !> A view of any section of an array, which must be a target in the caller. Nothing is copied.
  interface section_view
    module procedure view_of_doubles, view_of_floats, view_of_double_column, view_of_float_column
  end interface

contains

  type(c_matrix) function view_of_doubles(array) result(view)
    real(c_double), intent(in), target :: array(:, :)
    view = c_matrix(c_null_ptr, size(array, 1, c_int64_t), size(array, 2, c_int64_t), 1, 1)
    if (view%rows == 0 .or. view%cols == 0) return
    view%data = c_loc(array(1, 1))
    if (view%rows > 1) view%row_stride = stride(view%data, c_loc(array(2, 1)), c_sizeof(0.0_c_double))
    if (view%cols > 1) view%col_stride = stride(view%data, c_loc(array(1, 2)), c_sizeof(0.0_c_double))
  end function

  type(c_matrix) function view_of_double_column(array) result(view)
    real(c_double), intent(in), target :: array(:)
    view = c_matrix(c_null_ptr, size(array, 1, c_int64_t), 1, 1, 1)
    if (view%rows > 0) view%data = c_loc(array(1))
    if (view%rows > 1) view%row_stride = stride(view%data, c_loc(array(2)), c_sizeof(0.0_c_double))
  end function

  type(c_matrix) function view_of_floats(array) result(view)
    real(c_float), intent(in), target :: array(:, :)
    view = c_matrix(c_null_ptr, size(array, 1, c_int64_t), size(array, 2, c_int64_t), 1, 1)
    if (view%rows == 0 .or. view%cols == 0) return
    view%data = c_loc(array(1, 1))
    if (view%rows > 1) view%row_stride = stride(view%data, c_loc(array(2, 1)), c_sizeof(0.0_c_float))
    if (view%cols > 1) view%col_stride = stride(view%data, c_loc(array(1, 2)), c_sizeof(0.0_c_float))
  end function

  type(c_matrix) function view_of_float_column(array) result(view)
    real(c_float), intent(in), target :: array(:)
    view = c_matrix(c_null_ptr, size(array, 1, c_int64_t), 1, 1, 1)
    if (view%rows > 0) view%data = c_loc(array(1))
    if (view%rows > 1) view%row_stride = stride(view%data, c_loc(array(2)), c_sizeof(0.0_c_float))
  end function

  integer(c_int64_t) function stride(first, next, bytes)
    type(c_ptr), intent(in) :: first, next
    integer(c_size_t), intent(in) :: bytes
    stride = (transfer(next, 0_c_intptr_t) - transfer(first, 0_c_intptr_t)) / bytes
  end function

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
      censored, time, numbers, above, trials, exposure) result(sites)
    real(c_double), intent(in), target, contiguous :: coordinates(:, :)
    real(c_double), intent(in), target, contiguous, optional :: covariates(:, :), error_sd(:), &
      relative_variance(:), censored(:, :), time(:), above(:, :), trials(:, :), exposure(:, :)
    type(c_numbers), intent(in), target, optional :: numbers
    sites%coordinates = matrix_view(coordinates)
    sites%covariates = matrix_view(covariates)
    sites%error_sd = column_view(error_sd)
    sites%relative_variance = column_view(relative_variance)
    sites%censored = matrix_view(censored)
    sites%above = matrix_view(above)
    sites%trials = matrix_view(trials)
    sites%exposure = matrix_view(exposure)
    sites%time = column_view(time)
    if (.not. present(numbers)) return
    sites%categories = matrix_view(numbers%categories)
    sites%replicate = column_view(numbers%replicate)
  end function

  subroutine to_c_numbers(numbers, categories, replicate, smooth)
    type(c_numbers), intent(out) :: numbers
    integer, intent(in), optional :: categories(:, :), replicate(:), smooth(:)
    if (present(categories)) numbers%categories = real(categories - 1, c_double)
    if (present(replicate)) numbers%replicate = real(replicate - 1, c_double)
    if (present(smooth)) numbers%smooth = int(smooth - 1, c_int64_t)
  end subroutine

  type(mrts_context) function context_or_default(context) result(chosen)
    type(mrts_context), intent(in), optional :: context
    if (present(context)) chosen = context
  end function

  type(mrts_fit_options) function options_or_default(options, basis_options, times, names, &
      season, limits, numbers) result(chosen)
    type(mrts_fit_options), intent(in), optional :: options
    type(mrts_basis_options), intent(in), target, optional :: basis_options
    real(c_double), intent(in), target, contiguous, optional :: times(:), season(:), limits(:)
    type(c_texts), intent(in), target, optional :: names
    type(c_numbers), intent(in), target, optional :: numbers
    if (present(options)) chosen = options
    chosen%times = column_view(times)
    chosen%season = column_view(season)
    chosen%limits = column_view(limits)
    if (present(season)) chosen%no_season = merge(1_c_int64_t, chosen%no_season, size(season) == 0)
    if (present(numbers)) then
      if (allocated(numbers%smooth)) then
        chosen%smooth_count = size(numbers%smooth)
        if (chosen%smooth_count > 0) chosen%smooth = c_loc(numbers%smooth)
      end if
    end if
    if (present(basis_options)) chosen%basis_options = c_loc(basis_options)
    if (.not. present(names)) return
    if (allocated(names%variogram)) chosen%variogram = c_loc(names%variogram)
    if (.not. allocated(names%names)) return
    chosen%name_count = size(names%names)
    if (chosen%name_count > 0) chosen%names = c_loc(names%names)
  end function

  subroutine to_c_texts(names, texts, variogram)
    type(mrts_name), intent(in), optional :: names(:)
    type(c_texts), intent(out), target :: texts
    character(*), intent(in), optional :: variogram
    integer(c_int64_t) :: i, start, length
    if (present(variogram)) texts%variogram = &
      transfer(trim(variogram) // c_null_char, c_null_char, len_trim(variogram) + 1)
    if (.not. present(names)) return
    allocate(texts%starts(size(names)), texts%names(size(names)))
    allocate(texts%letters(sum([(len_trim(names(i)%text, c_int64_t) + 1, i = 1, size(names))])))
    start = 1
    do i = 1, size(names)
      length = len_trim(names(i)%text, c_int64_t) + 1
      texts%letters(start:start + length - 1) = &
        transfer(trim(names(i)%text) // c_null_char, c_null_char, length)
      texts%starts(i) = c_loc(texts%letters(start))
      texts%names(i) = c_name(names(i)%kind, texts%starts(i))
      start = start + length
    end do
  end subroutine

  subroutine labels_to_c_texts(labels, texts)
    character(*), intent(in) :: labels(:)
    type(c_texts), intent(out), target :: texts
    type(mrts_name), allocatable :: each(:)
    integer(c_int64_t) :: i
    allocate(each(size(labels)))
    do i = 1, size(labels)
      each(i)%text = labels(i)
    end do
    call to_c_texts(each, texts)
  end subroutine

  !> A callback of C, whose `lines` point to a c_lines.
  subroutine add_line(message, lines) bind(c, name='')
    type(c_ptr), value :: message, lines
    type(c_lines), pointer :: gathered
    call c_f_pointer(lines, gathered)
    gathered%text = gathered%text // from_c_string(message) // new_line('a')
  end subroutine

  !> Allocates a copy of the values of a table, and frees that.
  subroutine take_table(handle, table)
    type(c_ptr), intent(in) :: handle
    real(c_double), intent(out), allocatable :: table(:, :)
    type(c_matrix) :: view
    real(c_double), pointer :: own(:, :)
    view = c_table_values(handle)
    call c_f_pointer(view%data, own, [view%rows, view%cols])
    table = own
    call c_table_free(handle)
  end subroutine

  !> Text 1, 2, ... of a list that ends with a null. It is empty beyond the last.
  function from_c_strings(list, position) result(text)
    type(c_ptr), intent(in) :: list
    integer, intent(in) :: position
    character(:), allocatable :: text
    type(c_ptr), pointer :: starts(:)
    integer :: i
    text = ''
    if (.not. c_associated(list) .or. position < 1) return
    call c_f_pointer(list, starts, [position])
    do i = 1, position
      if (.not. c_associated(starts(i))) return
    end do
    text = from_c_string(starts(position))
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
