"""What compiled code is told about a problem. `binding` fills these in."""

from typing import NamedTuple

from bayesrel.compiler.memory import Address, Doubles, Integers, reader

# Every compiled stage is called with a record, values, an order and a place for its result.
STAGE = "float64(int64, CPointer(float64), int64, CPointer(float64))"


class ByOrder(NamedTuple):
    """A formula's kernels, which compiled code indexes by order. Those not wanted are 0."""

    value: Address
    gradient: Address
    hessian: Address


class Block(NamedTuple):
    """Points with one kind of term."""

    start: int
    size: int
    checks: int  # 1 if it only checks that a quadrature adds up
    kernels: Integers  # by order


class Clock(NamedTuple):
    """See `design.Clock`."""

    nodes: int
    parent: Integers
    rule: Integers
    parameter: Integers
    amount: Doubles
    level: Doubles
    node: Integers
    extra: Doubles
    shift: Doubles  # one value
    speeds: Address  # the kernel for exp(−p·level); 0 if no node needs it
    logarithms: Integers  # by order, the kernel from ages to log ages


class Predictor(NamedTuple):
    """See `predictors.Predictor`. Its arrays are by point."""

    parameter: int
    target: int
    column: int  # which of the table's columns it adds to
    values: Doubles
    grouped: int  # 1 if it has `levels`
    levels: Integers


class Rows(NamedTuple):
    """A design's terms.

    What moves with the parameters is in a table with a value per point in each column: first
    the expansion of the log age if there is a clock, then each moved parameter's offset.
    """

    parameters: int
    family: int  # how many of the parameters are the family's
    inputs: int  # how many the terms' kernels take
    points: int
    block_count: int
    blocks: Address
    weight: Doubles
    time: Doubles
    rate: Doubles
    log_time: Doubles
    settings: Doubles
    mass: float
    columns: int
    age_columns: int
    clock: Address
    run_clock: Address  # 0 if there is no clock
    predictor_count: int
    predictors: Address
    add_offsets: Address  # 0 if there are no predictors
    add_block: Address  # likewise
    total: Address
    groups: Address = 0  # a `Marginal`, if `total` integrates group effects out


class Own(NamedTuple):
    """A parameter outside the family, which has a coordinate and a prior to itself."""

    kernel: Address
    coordinate: int  # −1 if it is fixed
    settings: Doubles


class Extreme(NamedTuple):
    """The highest log age among some points, or with `sign` −1 the lowest."""

    sign: float
    size: int
    points: Integers


class Coordinates(NamedTuple):
    """A `CoordinateMap` bound to a design.

    The family's kernel takes the drivers, then the family's coordinates. A driver is a linear
    function of the own parameters. The first `framed` of them also hold the middle of the
    points' log ages, then each of their `extremes`.
    """

    rows: Address
    free: int
    family_free: int
    kernels: Integers  # by order
    settings: Doubles
    own: Address
    drivers: int
    weights: Doubles  # by driver: a constant, then a weight for each own parameter
    framed: int
    clocks: int
    middle: Doubles  # each point's share in the middle
    extremes: Address  # one that has no points is the middle
    life_column: int  # the offset that is taken from their log ages; −1 if there is none
    add_frame: Address
    place: Address


block_at, clock_at, predictor_at = reader(Block), reader(Clock), reader(Predictor)
rows_at, own_at, extreme_at = reader(Rows), reader(Own), reader(Extreme)
coordinates_at = reader(Coordinates)
