!> What a smoother is to its callers: its settings, its scratch, and the one thing that it does.
module acereg_smoothing
  use acereg_constants, only: dp
  use acereg_crews, only: crew_member
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: scratch_rows
  implicit none
  private

  !> The constants that StatLib's SUPSMU keeps in COMMON. The defaults are acepack's.
  type, public :: span_rules
    real(dp) :: spans(3) = real([0.05, 0.2, 0.5], dp)  !! rounded to single precision, as there
    real(dp) :: least_ratio = 1e-4_dp  !! SML: the floor on the ratio of errors in the bass step
    real(dp) :: flatness = 0.001_dp  !! EPS: the least spread of x with a slope, in quartile ranges
    !> As in R's supsmu, but not acepack's: no bass for a row whose least error is not positive.
    logical :: bass_needs_error = .false.
  end type span_rules

  !> The settings of the reconstructed smoother of 1982.
  type, public :: rules_of_1982
    logical :: in_force = .false.  !! or else the smoother is that of 1984
    real(dp) :: pull = 0  !! ALPHA: how far each chosen span moves toward the widest
    real(dp) :: error_span = 0  !! RESPAN, which smooths the errors and the spans
    integer :: bin_rows = 1  !! IBIN: how many rows are first merged into one
  end type rules_of_1982

  type, public :: smoothing_options
    real(dp) :: span = 0  !! 0 chooses it row by row, by cross-validation
    real(dp) :: bass = 0
    !> Departure, for the everyday interface: tied rows share their values and weights, so that
    !> the order among them does not matter.
    logical :: pool_ties = .false.
    type(span_rules) :: rules = span_rules()
    type(rules_of_1982) :: of_1982 = rules_of_1982()
    !> Whether a line's slope is least squares even for values that are not centred. Pooling
    !> ties implies it.
    logical :: centre_slope = .false.
  end type smoothing_options

  !> Scratch for any smoother of up to the rows it was taken for.
  type, public :: workspace
    real(dp), pointer, contiguous :: fits(:, :) => null(), errors(:, :) => null(), row(:) => null()
    !> The part that this thread plays. Two that share a smooth share the arrays.
    type(crew_member) :: crew
  contains
    procedure :: take
  end type workspace

  !> What the drivers smooth with. It knows its own x and w, and `v` comes in the order of x.
  type, abstract, public :: smoother
  contains
    procedure(smooth_interface), deferred :: smooth
  end type smoother

  abstract interface
    subroutine smooth_interface(self, n, v, smoothed, work)
      import :: dp, smoother, workspace
      implicit none
      class(smoother), intent(in) :: self
      integer, intent(in) :: n
      real(dp), intent(in) :: v(n)
      real(dp), intent(out) :: smoothed(n)
      type(workspace), intent(in) :: work
    end subroutine smooth_interface
  end interface

contains

  subroutine take(self, pool, n)
    class(workspace), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n

    call pool%take_columns(self%fits, n, 3)
    call pool%take_columns(self%errors, n, 3)
    call pool%take(self%row, scratch_rows(n))
  end subroutine take
end module acereg_smoothing
