!> Running least-squares lines on one sorted variable: planned once, and fitted many times.
module acereg_running_lines
  use acereg_blocked_sums, only: fit_blocked, leverage_blocked, plan_blocked
  use acereg_constants, only: dp
  use acereg_crews, only: crew_member
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: are_weights, checked, is_sorted, require
  use acereg_sliding_sums, only: fit_falling, fit_rising, plan_sliding
  use acereg_sums, only: total_and_inner
  use acereg_windows, only: fit_on_line, leverage_on_line, window_plan, window_sums
  implicit none
  private
  public :: scratch_rows

  !> What a window does at an end of the data: move inward, continue at the other end with a
  !> period of 1, or shrink.
  integer, parameter, public :: ends_shifted = 0, ends_wrapped = 1, ends_cut = 2

  !> The rows in a tile of a walk: enough to pay for starting its many streams from memory.
  integer, parameter :: stride = 2048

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
    procedure, non_overridable :: plan, fit, leverage, begin_walk, fit_next, leverage_of_rows
  end type running_lines

  !> A fit in progress, which goes out from the middle a tile at a time: down, and then up. So the
  !> caller can use each tile before it leaves the cache.
  type, public :: line_walk
    integer :: first, last  !! the rows that were fitted last
    integer, private :: line, below, above  !! the nearest rows that are still to come
    type(window_sums), private :: falling, rising
  end type line_walk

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
      allocate (padded_x(1 - pad:n + pad), source=x(1))
      padded_x(1:n) = x
      padded_x(n + 1:) = x(n)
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
  subroutine fit(self, line, v, fitted, scratch)
    class(running_lines), intent(in) :: self
    integer, intent(in) :: line
    real(dp), intent(in) :: v(self%n)
    real(dp), intent(out) :: fitted(self%n)
    real(dp), intent(out), contiguous :: scratch(:)
    type(line_walk) :: walk

    if (checked) then
      call require(size(scratch) >= self%plans(line)%windows + self%plans(line)%width - 1, &
                   "the scratch must hold the padded rows")
    end if
    call self%begin_walk(walk, line, v, fitted, scratch, crew_member())
    do while (self%fit_next(walk, v, fitted, scratch))
    end do
  end subroutine fit

  !> Starts `fit`, on this thread's rows. Call `fit_next` with the same arrays until it is false.
  subroutine begin_walk(self, walk, line, v, fitted, scratch, crew)
    class(running_lines), intent(in) :: self
    type(line_walk), intent(out) :: walk
    integer, intent(in) :: line
    real(dp), intent(in) :: v(self%n)
    real(dp), intent(inout) :: fitted(self%n)
    real(dp), intent(inout), contiguous :: scratch(:)
    type(crew_member), intent(in) :: crew
    integer :: pad, first, last

    walk%line = line
    walk%below = merge((self%n + 1)/2, 0, crew%lower)
    walk%above = merge((self%n + 1)/2, self%n, crew%upper) + 1
    if (.not. uses_scratch(self)) then
      call begin_on(self%plans(line), self%x, v)
      return
    end if
    pad = self%padding + 1 - first_row(self, line)
    call crew%share(self%n, first, last)
    if (size(self%w) > 0) then
      call multiply(last - first + 1, v(first:), self%w(self%padding + first:), &
                    scratch(pad + first:pad + last))
    else
      scratch(pad + first:pad + last) = v(first:last)
    end if
    call crew%meet()
    if (pad > 0) then
      if (crew%lower) call fill_padding(self, pad, scratch)
      call crew%meet()
    end if
    call begin_on(self%plans(line), self%x(first_row(self, line):), scratch)

  contains

    !> Fits the middle row; or, where the sums cannot slide, all that have windows of their own.
    subroutine begin_on(windows, x, u)
      type(window_plan), intent(in) :: windows
      real(dp), dimension(windows%windows + windows%width - 1), intent(in) :: x, u
      integer :: head, tail, middle

      head = (self%n - windows%windows)/2
      if (self%sliding) then
        middle = (windows%windows + 1)/2
        call total_and_inner(windows%width, u(middle:), x(middle:), &
                             walk%rising%plain, walk%rising%moment)
        walk%falling = walk%rising
        if (crew%lower) fitted(head + middle) = windows%on_sum(middle)*walk%rising%plain &
                                                + windows%on_moment(middle)*walk%rising%moment
        return
      end if
      if (crew%lower) then
        tail = head + windows%windows + 1
        call fit_blocked(windows%width, windows%windows, windows%on_sum, windows%on_moment, x, u, &
                         fitted(head + 1:), walk%falling, walk%rising)
        call fit_on_line(windows%first, walk%falling, head, x, fitted)
        call fit_on_line(windows%last, walk%rising, self%n - tail + 1, x(tail:), fitted(tail:))
      end if
      call crew%meet()
    end subroutine begin_on
  end subroutine begin_walk

  !> Fits one more tile, rows `walk%first` to `walk%last`. False if none was left.
  logical function fit_next(self, walk, v, fitted, scratch) result(more)
    class(running_lines), intent(in) :: self
    type(line_walk), intent(inout) :: walk
    real(dp), intent(in) :: v(self%n)
    real(dp), intent(in), contiguous :: scratch(:)
    real(dp), intent(inout) :: fitted(self%n)

    more = walk%below >= 1 .or. walk%above <= self%n
    if (.not. more) return
    if (walk%below >= 1) then
      walk%last = walk%below
      walk%first = max(1, walk%last - stride + 1)
      walk%below = walk%first - 1
    else
      walk%first = walk%above
      walk%last = min(self%n, walk%first + stride - 1)
      walk%above = walk%last + 1
    end if
    if (.not. self%sliding) return
    if (uses_scratch(self)) then
      call fit_tile(self%plans(walk%line), self%n, self%x(first_row(self, walk%line):), scratch, &
                    walk, fitted)
    else
      call fit_tile(self%plans(walk%line), self%n, self%x, v, walk, fitted)
    end if
  end function fit_next

  !> Rows beyond the middle of an outermost window lie on that window's line.
  pure subroutine fit_tile(windows, n, x, u, walk, fitted)
    type(window_plan), intent(in) :: windows
    integer, intent(in) :: n
    real(dp), dimension(windows%windows + windows%width - 1), intent(in) :: x, u
    type(line_walk), intent(inout) :: walk
    real(dp), intent(inout) :: fitted(n)
    integer :: head, middle, edge

    head = (n - windows%windows)/2
    middle = (n + 1)/2
    if (walk%last <= middle) then
      edge = min(walk%last, head)
      call fit_falling(windows%width, max(1, walk%first - head), &
                       min(walk%last, middle - 1) - head, windows%on_sum, windows%on_moment, x, u, &
                       walk%falling%plain, walk%falling%moment, fitted(head + 1:))
      if (walk%first > edge) return
      call fit_on_line(windows%first, walk%falling, edge - walk%first + 1, x(walk%first:), &
                       fitted(walk%first:))
    else
      edge = max(walk%first, head + windows%windows + 1)
      call fit_rising(windows%width, walk%first - head, min(walk%last - head, windows%windows), &
                      windows%on_sum, windows%on_moment, x, u, &
                      walk%rising%plain, walk%rising%moment, fitted(head + 1:))
      if (edge > walk%last) return
      call fit_on_line(windows%last, walk%rising, walk%last - edge + 1, x(edge:), fitted(edge:))
    end if
  end subroutine fit_tile

  !> How much each row's fit moves with its own w v.
  pure subroutine leverage(self, line, leverages)
    class(running_lines), intent(in) :: self
    integer, intent(in) :: line
    real(dp), intent(out) :: leverages(self%n)

    call self%leverage_of_rows(line, 1, self%n, leverages)
  end subroutine leverage

  !> Sets rows `first` to `last` of the leverages.
  pure subroutine leverage_of_rows(self, line, first, last, leverages)
    class(running_lines), intent(in) :: self
    integer, intent(in) :: line, first, last
    real(dp), intent(inout) :: leverages(self%n)
    integer :: head, low, high

    associate (windows => self%plans(line))
      head = (self%n - windows%windows)/2
      low = max(first, head + 1)
      high = min(last, head + windows%windows)
      if (low <= high .and. self%sliding) then
        call add_product(high - low + 1, self%plans(line)%on_sum(low - head:), &
                         self%plans(line)%on_moment(low - head:), self%x(self%padding + low:), &
                         leverages(low:))
      else if (low <= high) then
        call leverage_blocked(windows%width, low - head, high - head, windows%on_sum, &
                              windows%on_moment, self%x(first_row(self, line):), &
                              leverages(head + 1:))
      end if
      if (first < low) then
        call leverage_on_line(windows%first, min(last, head) - first + 1, self%x(first:), &
                              leverages(first:))
      end if
      if (high < last) then
        low = max(first, high + 1)
        call leverage_on_line(windows%last, last - low + 1, self%x(low:), leverages(low:))
      end if
    end associate
  end subroutine leverage_of_rows

  !> Whether the lines are fitted to a weighted or padded copy of `v`.
  pure logical function uses_scratch(self)
    type(running_lines), intent(in) :: self

    uses_scratch = size(self%w) > 0 .or. self%padding > 0
  end function uses_scratch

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
