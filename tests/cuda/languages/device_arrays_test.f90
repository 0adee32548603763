!> Device arrays from Fortran. What the same calls give for host arrays is what is expected.
program device_arrays_test
  use, intrinsic :: iso_c_binding
  use mrts
  use mrts_gpu
  implicit none

  interface
    type(c_ptr) function emulated_allocate(bytes, is_managed) bind(c)
      import
      integer(c_size_t), value :: bytes
      integer(c_int), value :: is_managed
    end function

    type(c_ptr) function emulated_stream() bind(c)
      import
    end function

    subroutine emulated_copy(to, from, bytes, stream) bind(c)
      import
      type(c_ptr), value :: to, from, stream
      integer(c_size_t), value :: bytes
    end subroutine

    integer(c_int64_t) function emulated_live_objects() bind(c)
      import
    end function
  end interface

  integer, parameter :: n = 50, m = 37
  real(c_double) :: sites(n, 2), values(n, 1), heights(n, 1), column(n, 1), points(m, 2)
  integer(c_int64_t) :: own_objects = 0
  type(mrts_fit_options) :: options
  type(mrts_model) :: model
  integer :: i, status

  ! Floats hold these exactly.
  sites(:, 1) = [(mod(37 * i, 64), i = 1, n)] / 64.0_c_double
  sites(:, 2) = [(mod(11 * i * i, 128), i = 1, n)] / 128.0_c_double
  points = sites(1:m, [2, 1]) + 0.00390625_c_double
  heights(:, 1) = [(1 + mod(i, 5), i = 1, n)] / 8.0_c_double
  column(:, 1) = [(1 + mod(i, 3), i = 1, n)]
  values(:, 1) = sin(4 * sites(:, 1)) + sites(:, 2) + [(sin(real(i * i, c_double)), i = 1, n)] / 8
  options%k = 6
  options%fine_scale = mrts_fine_scale_exponential
  call mrts_fit(model, sites, values, status, options)
  call succeeded('the fit on the host')

  call check_fit_and_predict()
  call check_parts()
  call check_counts()
  call check_basis()
  call check_plan()
  call check_wrong_kinds()
  call mrts_free(model)
  call expect(emulated_live_objects() > own_objects, 'a session is kept')
  call mrts_release_gpu_memory(status)
  call expect(status == mrts_ok .and. emulated_live_objects() == own_objects, 'the release')

contains

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print *, 'wrong: ', what, '; the last error is: ', mrts_last_error()
    error stop
  end subroutine

  subroutine succeeded(what)
    character(*), intent(in) :: what
    call expect(status == mrts_ok, what)
  end subroutine

  subroutine agree(found, expected, tolerance, what)
    real(c_double), intent(in) :: found(:, :), expected(:, :)
    real, intent(in) :: tolerance
    character(*), intent(in) :: what
    call expect(all(abs(found - expected) < tolerance), what)
  end subroutine

  type(c_ptr) function room(bytes)
    integer, intent(in) :: bytes
    room = emulated_allocate(int(bytes, c_size_t), 0_c_int)
    own_objects = own_objects + 1
  end function

  type(mrts_gpu_matrix) function doubles(array) result(view)
    real(c_double), intent(in), target, contiguous :: array(:, :)
    view = mrts_gpu_doubles(room(8 * size(array)), size(array, 1), size(array, 2))
    call emulated_copy(view%data, c_loc(array), 8_c_size_t * size(array), c_null_ptr)
  end function

  !> As the leading rows of a longer array.
  type(mrts_gpu_matrix) function floats(array) result(view)
    real(c_double), intent(in) :: array(:, :)
    real(c_float), target :: longer(size(array, 1) + 3, size(array, 2))
    longer = -1
    longer(1:size(array, 1), :) = real(array, c_float)
    view = mrts_gpu_floats(room(4 * size(longer)), size(array, 1), size(array, 2), size(longer, 1))
    call emulated_copy(view%data, c_loc(longer), 4_c_size_t * size(longer), c_null_ptr)
  end function

  function entries(view, stream) result(array)
    type(mrts_gpu_matrix), intent(in) :: view
    type(c_ptr), intent(in) :: stream
    real(c_double), target :: array(view%rows, view%cols)
    real(c_float), target :: longer(view%col_stride, view%cols)
    if (view%type == mrts_type_double) then
      call emulated_copy(c_loc(array), view%data, 8_c_size_t * size(array), stream)
    else
      call emulated_copy(c_loc(longer), view%data, 4_c_size_t * size(longer), stream)
      array = longer(1:view%rows, :)
    end if
  end function

  subroutine check_fit_and_predict()
    type(mrts_model) :: found
    type(mrts_gpu_matrix) :: mean_there, sd_there, sd_obs_there
    real(c_double), allocatable :: mean(:, :), sd(:, :), sd_obs(:, :)
    call mrts_predict(model, points, mean, status, sd, sd_obs)
    call mrts_gpu_fit(found, floats(sites), doubles(values), status, options)
    call succeeded('the fit')
    mean_there = doubles(0 * mean)
    sd_there = floats(0 * mean)
    sd_obs_there = doubles(0 * mean)
    call mrts_gpu_predict(found, floats(points), mean_there, status, sd_there, sd_obs_there)
    call succeeded('the prediction')
    call agree(entries(mean_there, c_null_ptr), mean, 1e-6, 'the mean')
    call agree(entries(sd_there, c_null_ptr), sd, 1e-6, 'the sd')
    call agree(entries(sd_obs_there, c_null_ptr), sd_obs, 1e-6, 'sd_obs')
    call mrts_free(found)
  end subroutine

  subroutine check_parts()
    type(mrts_model) :: expected, found
    type(mrts_context) :: cpu
    type(mrts_gpu_matrix) :: there, spread_there
    real(c_double), allocatable :: mean(:, :), sd_obs(:, :)
    real(c_double) :: below(n, 1), above(n, 1)
    cpu%device = mrts_device_cpu
    below = merge(1, 0, values < 0)
    above = merge(1, 0, values > 1.7_c_double)
    call mrts_fit(expected, sites, values, status, options, covariates=heights, context=cpu, &
      relative_variance=column(:, 1), censored=below, above=above)
    call mrts_predict(expected, sites, mean, status, sd_obs=sd_obs, covariates=column, context=cpu, &
      relative_variance=heights(:, 1))
    call succeeded('the parts on the host')
    call mrts_gpu_fit(found, doubles(sites), doubles(values), status, options, context=cpu, &
      covariates=floats(heights), relative_variance=doubles(column), censored=floats(below), &
      above=floats(above))
    there = doubles(0 * mean)
    spread_there = doubles(0 * mean)
    call mrts_gpu_predict(found, doubles(sites), there, status, sd_obs=spread_there, context=cpu, &
      covariates=floats(column), relative_variance=floats(heights))
    call succeeded('the parts')
    call agree(entries(there, c_null_ptr), mean, 1e-12, 'the mean with parts')
    call agree(entries(spread_there, c_null_ptr), sd_obs, 1e-12, 'sd_obs with parts')
    call mrts_free(expected)
    call mrts_free(found)
  end subroutine

  subroutine check_counts()
    type(mrts_model) :: expected, found
    type(mrts_context) :: cpu
    type(mrts_fit_options) :: poisson
    type(mrts_gpu_matrix) :: there
    real(c_double), allocatable :: mean(:, :)
    real(c_double) :: counts(n, 1)
    cpu%device = mrts_device_cpu
    poisson = mrts_fit_options(k=6, family=mrts_family_poisson)
    counts = anint(column * exp(1 + values))
    call mrts_fit(expected, sites, counts, status, poisson, context=cpu, exposure=column, &
      covariates=heights, smooth=[1])
    call mrts_predict(expected, sites, mean, status, context=cpu, exposure=2 * column, &
      covariates=heights)
    call succeeded('counts on the host')
    call mrts_gpu_fit(found, doubles(sites), doubles(counts), status, poisson, context=cpu, &
      exposure=floats(column), covariates=floats(heights), smooth=[1])
    there = doubles(0 * mean)
    call mrts_gpu_predict(found, doubles(sites), there, status, context=cpu, &
      exposure=floats(2 * column), covariates=floats(heights))
    call succeeded('counts')
    call agree(entries(there, c_null_ptr), mean, 1e-12, 'the mean of counts')
    call mrts_free(expected)
    call mrts_free(found)
  end subroutine

  subroutine check_basis()
    type(mrts_basis) :: expected, found
    type(mrts_gpu_matrix) :: there
    real(c_double), allocatable :: f(:, :)
    call mrts_basis_create(expected, sites, 9, status)
    call mrts_basis_evaluate(expected, points, f, status)
    call mrts_gpu_basis_create(found, floats(sites), 9, status)
    there = floats(0 * f)
    call mrts_gpu_basis_evaluate(found, doubles(points), there, status)
    call succeeded('the basis')
    call agree(entries(there, c_null_ptr), f, 1e-6, 'the values of the basis')
    call mrts_free(expected)
    call mrts_free(found)
  end subroutine

  subroutine check_plan()
    type(mrts_plan) :: plan
    type(mrts_gpu_matrix) :: given, there
    type(c_ptr) :: stream
    real(c_double) :: means(m, 1), slopes(m, 2), back(n, 1)
    call mrts_plan_create(plan, model, sites, points, status)
    call mrts_plan_apply(plan, values, means, status)
    call mrts_plan_gradient(plan, values, slopes, status)
    call mrts_plan_apply_transpose(plan, means, back, status)
    call expect(mrts_plan_device(plan) == mrts_device_cpu, 'the device before')
    given = doubles(values)
    there = doubles(0 * slopes)
    call mrts_gpu_plan_gradient(plan, given, there, status)
    call agree(entries(there, c_null_ptr), slopes, 1e-8, 'the gradient')
    call expect(mrts_plan_device(plan) == mrts_device_cuda, 'the device after')
    there = floats(0 * back)
    call mrts_gpu_plan_apply_transpose(plan, floats(means), there, status)
    call agree(entries(there, c_null_ptr), back, 1e-5, 'the transpose')
    stream = emulated_stream()
    own_objects = own_objects + 1
    there = mrts_gpu_doubles(room(8 * m), m)
    call mrts_gpu_plan_apply(plan, given, there, status, stream)
    call agree(entries(there, stream), means, 1e-9, 'the product on a stream')
    call mrts_free(plan)
  end subroutine

  subroutine check_wrong_kinds()
    type(mrts_gpu_matrix) :: there
    real(c_double), target :: here(m)
    real(c_double), pointer, contiguous :: disguised(:, :)
    real(c_double), allocatable :: mean(:, :)
    there = doubles(points)
    call mrts_gpu_predict(model, there, mrts_gpu_doubles(c_loc(here), m), status)
    call expect(status == mrts_invalid_input, 'host memory as device memory')
    call expect(index(mrts_last_error(), 'mean is in host memory') > 0, 'its message')
    call c_f_pointer(there%data, disguised, [m, 2])
    call mrts_predict(model, disguised, mean, status)
    call expect(status == mrts_invalid_input, 'device memory as host memory')
    call expect(index(mrts_last_error(), 'is in the memory of GPU 0') > 0, 'its message')
  end subroutine

end program
