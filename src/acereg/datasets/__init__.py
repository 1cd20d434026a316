"""The data sets of the papers and the tutorial, as pandas data frames."""

from importlib.resources import files

import pandas as pd

__all__ = ["boston", "cars93", "colon", "earthquakes", "states"]


def boston() -> pd.DataFrame:
    """House values in 506 census tracts of Boston; the response is `medv`.

    From Harrison and Rubinfeld (1978), as in R's MASS 7.3-58.2.

    The `black` column was built on an assumption about race and prices that is widely
    criticised. It is here because three of the papers that this package reproduces use it.

    Examples:
        >>> import acereg
        >>> acereg.datasets.boston().shape
        (506, 14)
    """
    return _read("boston.csv")


def cars93() -> pd.DataFrame:
    """93 cars on sale in the USA in 1993.

    From Lock (1993), as in R's MASS 7.3-58.2. In `AirBags`, "None" is a category.
    `Rear.seat.room` and `Luggage.room` have missing values.

    Examples:
        >>> import acereg
        >>> acereg.datasets.cars93().shape
        (93, 27)
    """
    return _read("cars93.csv")


def colon() -> pd.DataFrame:
    """Survival of 929 patients in a trial of chemotherapy after surgery for colon cancer.

    From Moertel and others (1990), as in the records of deaths in `colon` of R's survival package.
    `rx` is observation, levamisole, or levamisole
    with fluorouracil. `time` is in days, and `status` is 1 for a death. `sex` is 1 for a man,
    `obstruct` is 1 if the tumour obstructed the colon, and `extent` grades its spread from 1 to 4.
    `nodes` counts the lymph nodes with cancer, and has missing values.

    Examples:
        >>> import acereg
        >>> acereg.datasets.colon().shape
        (929, 8)
    """
    return _read("colon.csv")


def earthquakes() -> pd.DataFrame:
    """182 records of peak ground acceleration, from 23 earthquakes in California.

    From Joyner, Boore and Porcella (1981), US Geological Survey Open-File Report 81-365, as in
    `attenu` of R 4.2.2. `event` numbers the earthquakes, `mag` is their magnitude, `dist` is in km
    and `accel` is in g. `station` has missing values.

    Examples:
        >>> import acereg
        >>> acereg.datasets.earthquakes().shape
        (182, 5)
    """
    return _read("earthquakes.csv")


def states() -> pd.DataFrame:
    """The 50 states of the USA; `growth` is 1 where population grew faster than the median.

    From Delury (1973), as printed in Table 2.5 of Henry (1983). `fold` is that table's
    cross-validation set.

    Examples:
        >>> import acereg
        >>> acereg.datasets.states().shape
        (50, 8)
    """
    return _read("states.csv")


def _read(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(name).open("rb") as stream:
        return pd.read_csv(stream, keep_default_na=False, na_values=["NA"])
