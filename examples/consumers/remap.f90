! A time-stepping code that hands a field from one mesh to another at every step.
!
! Heat leaves a square plate, on a regular grid. A second mesh, of rings, is given the temperature
! and its gradient, which are checked against the solution of the heat equation.
program remap
  use, intrinsic :: iso_fortran_env, only: real64
  use mrts
  implicit none
  integer, parameter :: side = 61, rings = 20, spokes = 90
  real(real64), parameter :: pi = acos(-1.0_real64), spacing = 1.0_real64 / (side - 1)
  real(real64), parameter :: time_step = spacing**2 / 6, gap = 0.45_real64 / rings
  real(real64) :: plate(side**2, 2), disc(rings * spokes, 2)
  real(real64) :: mapped(rings * spokes), gradient(rings * spokes, 2), loads(side**2)
  real(real64), target :: heat(side**2)
  real(real64), pointer :: u(:, :)
  real(real64) :: error, error_of_slope
  type(mrts_model) :: model
  type(mrts_plan) :: plan
  integer :: i, j, step, status

  plate(:, 1) = [((spacing * i, i = 0, side - 1), j = 1, side)]
  plate(:, 2) = [((spacing * j, i = 1, side), j = 0, side - 1)]
  disc(:, 1) = [((0.5 + gap * j * cos(2 * pi * i / spokes), i = 1, spokes), j = 1, rings)]
  disc(:, 2) = [((0.5 + gap * j * sin(2 * pi * i / spokes), i = 1, spokes), j = 1, rings)]
  heat = exact(plate(:, 1), plate(:, 2), 0)
  u(1:side, 1:side) => heat

  ! Once: a covariance from the first field, and the plan.
  call mrts_fit(model, plate, reshape(heat, [side**2, 1]), status)
  call check()
  call mrts_plan_create(plan, model, plate, disc, status)
  call check()
  call mrts_free(model)
  if (mrts_plan_warning(plan, 1) /= '') print *, 'Warning: ', mrts_plan_warning(plan, 1)

  error = 0
  error_of_slope = 0
  do step = 1, 50
    ! The edges stay at zero.
    u(2:side - 1, 2:side - 1) = (2 * u(2:side - 1, 2:side - 1) + u(:side - 2, 2:side - 1) &
      + u(3:, 2:side - 1) + u(2:side - 1, :side - 2) + u(2:side - 1, 3:)) / 6
    call mrts_plan_apply(plan, heat, mapped, status)
    call check()
    call mrts_plan_gradient(plan, heat, gradient, status)
    call check()

    error = max(error, maxval(abs(mapped - exact(disc(:, 1), disc(:, 2), step))))
    error_of_slope = max(error_of_slope, &
      maxval(abs(gradient(:, 1) - pi * exact(disc(:, 1) + 0.5, disc(:, 2), step))))
  end do
  print *, 'Largest errors:', error, 'and of the slope', error_of_slope
  if (error > 1e-4 .or. error_of_slope > 1e-2) error stop 'the rings have the wrong field'

  ! The adjoint hands loads on the rings back to the plate, and keeps their total.
  mapped = 1
  call mrts_plan_apply_transpose(plan, mapped, loads, status)
  call check()
  if (abs(sum(loads) / size(mapped) - 1) > 1e-8) error stop 'some of the load is lost'
  call mrts_free(plan)

contains

  elemental real(real64) function exact(x, y, steps)
    real(real64), intent(in) :: x, y
    integer, intent(in) :: steps
    exact = sin(pi * x) * sin(2 * pi * y) * exp(-5 * pi**2 * steps * time_step)
  end function

  subroutine check()
    if (status == mrts_ok) return
    print *, mrts_last_error()
    error stop
  end subroutine

end program
