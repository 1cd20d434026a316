!> Running least-squares lines on one sorted variable: planned once, and fitted many times.
module acereg_running_lines
  use acereg_blocked_sums, only: fit_blocked, leverage_blocked, plan_blocked
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: are_weights, checked, is_sorted, require
  use acereg_sliding_sums, only: fit_sliding, plan_sliding
  use acereg_windows, only: fit_on_line, leverage_on_line, window_plan, window_sums
  implicit none
  private
  public :: scratch_rows

  !> What a window does at an end of the data: move inward, continue at the other end with a
  !> period of 1, or shrink.
  integer, parameter, public :: ends_shifted = 0, ends_wrapped = 1, ends_cut = 2

  !> A row is taken to decide its own fit where 1 - w * leverage is no more than this.
  real(dp), parameter, public :: least_freedom = 1e-8_dp

  !> Wrapped and cut windows are whole windows on rows padded at both ends: with the rows of the
  !> other end, or with rows of no weight. So there is one kernel for all three.
  type, public :: running_lines
    private
    integer :: n = 0, padding = 0, ends = ends_shifted
    logical :: sliding = .true.
    real(dp), pointer, contiguous :: x(:) => null(), w(:) => null()
    type(window_plan), allocatable :: plans(:)
  contains
    procedure :: plan
    procedure :: fit
    procedure :: leverage
  end type running_lines

contains

  !> The length of the scratch array that `fit` needs, for half-widths up to n/2 + 2.
  pure integer function scratch_rows(n)
    integer, intent(in) :: n

    scratch_rows = 2*n + 4
  end function scratch_rows

  !> Plans one running line for each half-width, on n >= 1 rows; if wrapped, none may exceed n.
  !> A window whose x have a root sum of squares of at most `resolution` is fitted by its mean.
  subroutine plan(self, pool, n, x, half_widths, ends, resolution, w)
    class(running_lines), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n, half_widths(:), ends
    real(dp), intent(in) :: x(n), resolution
    real(dp), intent(in), contiguous :: w(:)
    real(dp), allocatable :: padded_x(:)
    integer :: pad

    if (checked) then
      call require(n >= 1, "running lines need a row")
      call require(is_sorted(x), "running lines need sorted x")
      call require(are_weights(w, n), "running lines need no weights, or one a row")
      call require(all(half_widths >= 1), "a half-width must be at least 1")
      call require(ends /= ends_wrapped .or. all(half_widths <= n), &
                   "a wrapped half-width must not exceed n")
      call require(ends /= ends_wrapped .or. x(n) - x(1) <= 1, &
                   "wrapped x must lie within one period")
    end if
    self%n = n
    self%ends = ends
    if (ends == ends_cut .and. minval(half_widths) >= n - 1) self%ends = ends_shifted
    if (self%ends /= ends_shifted) self%padding = maxval(half_widths)
    pad = self%padding
    if (size(w) > 0 .or. self%ends == ends_cut) then
      call pool%take(self%w, n + 2*pad)
      self%w = 1
      if (size(w) > 0) self%w(pad + 1:pad + n) = w
      call fill_padding(self, pad, self%w)
    else
      call pool%take(self%w, 0)
    end if
    if (self%ends == ends_shifted) then
      call plan_windows(self, pool, x, half_widths, resolution)
      return
    end if
    if (self%ends == ends_wrapped) then
      padded_x = [x(n - pad + 1:) - 1, x, x(:pad) + 1]
    else
      padded_x = [spread(x(1), 1, pad), x, spread(x(n), 1, pad)]
    end if
    call plan_windows(self, pool, padded_x, half_widths, resolution)
  end subroutine plan

  subroutine plan_windows(self, pool, x, half_widths, resolution)
    type(running_lines), intent(inout) :: self
    type(memory_pool), intent(inout) :: pool
    real(dp), intent(in) :: x(self%n + 2*self%padding), resolution
    integer, intent(in) :: half_widths(:)
    real(dp), pointer, contiguous :: w(:)
    real(dp) :: unit
    integer :: line, first, last

    ! A power of two, so that scaling is exact.
    unit = scale(1.0_dp, -max(-1000, min(1000, exponent(x(size(x)) - x(1)))))
    call pool%take(self%x, size(x))
    call shift_and_scale(size(x), x, x((size(x) + 1)/2), unit, self%x)
    allocate (self%plans(size(half_widths)))
    do line = 1, size(half_widths)
      call size_windows(self%plans(line), min(2*half_widths(line) + 1, size(x)))
      if (.not. self%sliding) cycle
      call select_rows()
      call plan_sliding(self%plans(line), last - first + 1, self%x(first:last), x(first:last), &
                        self%sliding, w)
    end do
    if (self%sliding) return

    call shift_and_scale(size(x), x, 0.0_dp, unit, self%x)
    do line = 1, size(half_widths)
      call select_rows()
      call plan_blocked(self%plans(line), last - first + 1, self%x(first:last), w)
    end do

  contains

    subroutine size_windows(windows, width)
      type(window_plan), intent(inout) :: windows
      integer, intent(in) :: width

      windows%width = width
      windows%windows = merge(self%n - width + 1, self%n, self%ends == ends_shifted)
      windows%flat_spread = max((resolution*unit)**2, 1e-290_dp)
      call pool%take(windows%on_sum, windows%windows)
      call pool%take(windows%on_moment, windows%windows)
    end subroutine size_windows

    subroutine select_rows()
      first = first_row(self, line)
      last = size(x) + 1 - first
      w => self%w(first:min(last, size(self%w)))
    end subroutine select_rows
  end subroutine plan_windows

  !> The fit of running line number `line` to `v`, at every row.
  pure subroutine fit(self, line, v, fitted, scratch)
    class(running_lines), intent(in) :: self
    integer, intent(in) :: line
    real(dp), intent(in) :: v(self%n)
    real(dp), intent(out) :: fitted(self%n)
    real(dp), intent(out), contiguous :: scratch(:)
    integer :: pad

    if (checked) then
      call require(size(scratch) >= self%plans(line)%windows + self%plans(line)%width - 1, &
                   "the scratch must hold the padded rows")
    end if
    pad = self%padding + 1 - first_row(self, line)
    if (size(self%w) > 0) then
      call multiply(self%n, v, self%w(self%padding + 1:), scratch(pad + 1:))
    else if (pad > 0) then
      scratch(pad + 1:pad + self%n) = v
    else
      call fit_weighted(self, self%plans(line), self%x, v, fitted)
      return
    end if
    call fill_padding(self, pad, scratch)
    call fit_weighted(self, self%plans(line), self%x(first_row(self, line):), scratch, fitted)
  end subroutine fit

  pure subroutine fit_weighted(self, windows, x, u, fitted)
    type(running_lines), intent(in) :: self
    type(window_plan), intent(in) :: windows
    real(dp), dimension(windows%windows + windows%width - 1), intent(in) :: x, u
    real(dp), intent(out) :: fitted(self%n)
    type(window_sums) :: first, last
    integer :: head, tail

    head = (self%n - windows%windows)/2
    tail = head + windows%windows + 1
    if (self%sliding) then
      call fit_sliding(windows%width, windows%windows, windows%on_sum, windows%on_moment, x, u, &
                       fitted(head + 1:), first, last)
    else
      call fit_blocked(windows%width, windows%windows, windows%on_sum, windows%on_moment, x, u, &
                       fitted(head + 1:), first, last)
    end if
    call fit_on_line(windows%first, first, head, x, fitted)
    call fit_on_line(windows%last, last, self%n - tail + 1, x(tail:), fitted(tail:))
  end subroutine fit_weighted

  !> How much each row's fit moves with its own w v.
  pure subroutine leverage(self, line, leverages)
    class(running_lines), intent(in) :: self
    integer, intent(in) :: line
    real(dp), intent(out) :: leverages(self%n)
    integer :: head, tail

    associate (windows => self%plans(line))
      head = (self%n - windows%windows)/2
      tail = head + windows%windows + 1
      if (self%sliding) then
        call add_product(windows%windows, windows%on_sum, windows%on_moment, &
                         self%x(self%padding + head + 1:), leverages(head + 1:))
      else
        call leverage_blocked(windows%width, windows%windows, windows%on_sum, windows%on_moment, &
                              self%x(first_row(self, line):), leverages(head + 1:))
      end if
      call leverage_on_line(windows%first, head, self%x, leverages)
      call leverage_on_line(windows%last, self%n - tail + 1, self%x(tail:), leverages(tail:))
    end associate
  end subroutine leverage

  !> The first of the padded rows that a line reaches.
  pure integer function first_row(self, line)
    type(running_lines), intent(in) :: self
    integer, intent(in) :: line

    first_row = 1
    if (self%ends /= ends_shifted) first_row = 1 + self%padding - self%plans(line)%width/2
  end function first_row

  pure subroutine fill_padding(self, pad, v)
    type(running_lines), intent(in) :: self
    integer, intent(in) :: pad
    real(dp), intent(inout) :: v(1 - pad:self%n + pad)
    integer :: j

    do j = 1, pad
      v(1 - j) = 0
      v(self%n + j) = 0
      if (self%ends /= ends_wrapped) cycle
      v(1 - j) = v(self%n + 1 - j)
      v(self%n + j) = v(j)
    end do
  end subroutine fill_padding

  ! These three take plain arrays, which the compiler knows not to overlap, unlike pointers.

  pure subroutine shift_and_scale(n, x, origin, unit, scaled)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), origin, unit
    real(dp), intent(out) :: scaled(n)

    scaled = (x - origin)*unit
  end subroutine shift_and_scale

  pure subroutine multiply(n, a, b, answer)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n)
    real(dp), intent(out) :: answer(n)

    answer = a*b
  end subroutine multiply

  pure subroutine add_product(n, a, b, c, answer)
    integer, intent(in) :: n
    real(dp), intent(in) :: a(n), b(n), c(n)
    real(dp), intent(out) :: answer(n)

    answer = a + b*c
  end subroutine add_product
end module acereg_running_lines
