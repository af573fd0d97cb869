"""Named columns of one shape, on which every result is built."""

import decimal
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._descriptions import DESCRIPTIONS
from ._numbers import Shape, Values, shaped
from ._pickling import Picklable

Own = TypeVar("Own", bound="Table")

LOW_WORD = "_lo"
DIGITS_HELD = 32
# The rows that `repr` shows at each end of a long table.
EDGE_ROWS = 7


def stacked(rows: Sequence[Mapping[str, Any]]) -> dict[str, NDArray[Any]]:
    """The columns of all `rows`, along a new first axis. Beside rows in double-double, others get low parts of 0."""
    widest = max(rows, key=len)
    return {
        name: np.array([row[name] if name in row else np.zeros_like(first) for row in rows])
        for name, first in widest.items()
    }


class Column:
    """A documented, read-only column. With no `doc`, it has the description of its declaration in the library."""

    def __init__(self, doc: str = "") -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: "type[Table]", name: str) -> None:
        self._name = name
        self.__doc__ = self.__doc__ or DESCRIPTIONS[owner._declared_in][name]

    def __get__(self, table: "Table | None", owner: type) -> Values:
        return self if table is None else table._column(self._name)

    def __set__(self, table: "Table", value: object) -> None:
        raise AttributeError(f"{self._name} cannot be changed")


class Table(Picklable):
    """Named columns that all have one `shape`. Each is an attribute, and also `table["name"]`.

    Any other index picks rows, as it would from an array. A result in double-double also has the low part of each
    column `X` as `X_lo`, and its error bar holds for their sum, which `decimal` gives.
    """

    # The columns that `repr` shows, if not all.
    _headline: ClassVar[tuple[str, ...]] = ()
    # The library's table whose declarations describe the columns of this class.
    _declared_in: ClassVar[str]

    def __init__(self, columns: Mapping[str, Any], shape: Shape | None = None) -> None:
        self._shape: Shape = np.shape(next(iter(columns.values()), ())) if shape is None else shape
        self._columns = {name: shaped(np.asarray(values), self._shape) for name, values in columns.items()}

    def _all_columns(self) -> dict[str, Values]:
        return self._columns

    def _column(self, name: str) -> Values:
        try:
            return self._all_columns()[name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no {name!r}; it has {', '.join(self.columns)}") from None

    @property
    def shape(self) -> Shape:
        """The shape of every column; () if they are single numbers."""
        return self._shape

    @property
    def columns(self) -> list[str]:
        """The names of the columns, without those of low parts."""
        return [name for name in self._all_columns() if not name.endswith(LOW_WORD)]

    def to_dict(self, low_words: bool = False) -> dict[str, NDArray[Any]]:
        """Each column as a flat array, for `pandas.DataFrame`."""
        columns = self._all_columns()
        return {name: np.array(columns[name]).ravel() for name in (columns if low_words else self.columns)}

    def decimal(self, name: str) -> Values:
        """A column with all its digits, as a `decimal.Decimal` or an array of them."""
        context = decimal.Context(prec=DIGITS_HELD)

        def add(high: float, low: float) -> decimal.Decimal:
            return context.add(decimal.Decimal(high), decimal.Decimal(low)) if low else decimal.Decimal(repr(high))

        return np.frompyfunc(add, 2, 1)(self._column(name), self._low_words(name))

    def _low_words(self, name: str) -> Values:
        return self._all_columns().get(name + LOW_WORD, 0.0)

    # A type checker that saw this would accept any name. It knows the declared columns, and takes the rest by index.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Values:
            if name.startswith("_"):
                raise AttributeError(name)
            return self._column(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._all_columns()]

    def _indexed_shape(self) -> Shape:
        """The leading axes, to which an index applies."""
        return self._shape

    def _picked(self: Own, rows: NDArray[np.intp]) -> Own:
        """The table of these `rows`, which count through the indexed axes."""
        count, rest = math.prod(self._indexed_shape()), self._shape[len(self._indexed_shape()) :]
        picked = object.__new__(type(self))
        columns = {name: np.reshape(values, (count, *rest))[rows] for name, values in self._columns.items()}
        Table.__init__(picked, columns, rows.shape + rest)
        return picked

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            try:
                return self._column(index)
            except AttributeError as error:
                raise KeyError(str(error)) from None
        return self._picked(np.asarray(self._rows()[index]))

    def _rows(self) -> NDArray[np.intp]:
        """The number of each row, in the shape of the indexed axes."""
        if not (shape := self._indexed_shape()):
            raise TypeError(f"this is a single {type(self).__name__}, not an array of them")
        if "_cached_rows" not in vars(self):
            self._cached_rows = np.arange(math.prod(shape)).reshape(shape)
        return self._cached_rows

    def __len__(self) -> int:
        return len(self._rows())

    def __iter__(self: Own) -> Iterator[Own]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        return True

    def _error(self, name: str, row: int) -> float | None:
        columns, stem = self._all_columns(), name.removesuffix("_inf").removesuffix("_hor")
        for parts in ([f"{stem}_err"], [f"{name}_cons_err", f"{name}_diss_err"]):
            if all(part in columns for part in parts):
                return float(sum(np.asarray(columns[part]).flat[row] for part in parts))
        return None

    def _cell(self, name: str, row: int) -> str:
        columns, error = self._all_columns(), self._error(name, row)
        value = np.asarray(columns[name]).flat[row]
        if error is None or np.iscomplexobj(value):
            return f"{value:.10g}"
        low = np.broadcast_to(self._low_words(name), self._shape).flat[row]
        return _core.bracketed(float(value), float(low), error)

    def _title(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        present, count = self.columns, math.prod(self._shape)
        names = [name for name in self._headline if name in present]
        names = names or [name for name in present if not name.endswith("_err")]
        if not self._shape:
            width = max(map(len, names))
            return "\n".join([self._title(), *(f"  {name:{width}}  {self._cell(name, 0)}" for name in names)])
        rows = (
            [*range(count)] if count <= 2 * EDGE_ROWS else [*range(EDGE_ROWS), None, *range(count - EDGE_ROWS, count)]
        )
        cells = [[name, *("…" if row is None else self._cell(name, row) for row in rows)] for name in names]
        aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        lines = ("  " + "  ".join(line) for line in zip(*aligned, strict=True))
        return "\n".join([f"{self._title()}, shape {self._shape}", *lines])
