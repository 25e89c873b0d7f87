"""NumPy's .npy files. They are never unpickled."""

import io
import math
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.lib import format as npy_format

from rngaudit.core.arrays import Array
from rngaudit.core.errors import InputError
from rngaudit.inputs.columns import in_seconds
from rngaudit.inputs.tables.cells import Cells, cell_text
from rngaudit.inputs.tables.sheet import Sheet, require_within_limits

NPY_MAGIC = b"\x93NUMPY"


def read_header(head: bytes, name: str) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether it is in Fortran's order, the type, and where the data start."""
    file = io.BytesIO(head)
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = npy_format.read_magic(file) == (1, 0)
            read = (
                npy_format.read_array_header_1_0
                if first_version
                else npy_format.read_array_header_2_0
            )
            shape, fortran, dtype = read(file)
    except Exception as error:  # the header is a Python literal, and can fail in many ways
        raise damaged(name) from error
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which are never loaded; save an array of numbers"
        )
    if min(shape, default=1) < 0 or not dtype.itemsize:
        raise damaged(name)
    if not math.prod(shape):
        raise InputError(f"{name} is empty; give a file that holds numbers")
    return shape, fortran, dtype, file.tell()


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short; save it again with numpy.save")


def read_npy(data: bytes, name: str) -> Sheet:
    shape, fortran, dtype, start = read_header(data, name)
    if dtype.subdtype or math.prod(shape) * dtype.itemsize > len(data) - start:
        raise damaged(name)
    if len(data) - start > math.prod(shape) * dtype.itemsize:
        raise InputError(f"{name} holds more than one array; save one array a file")
    lengths = [length for length in shape if length > 1] or [1]
    array = np.frombuffer(data, dtype, math.prod(shape), start)
    if len(lengths) > (1 if dtype.names else 2):
        raise InputError(f"{name} has shape {shape}; save an array of one or two dimensions")
    array = array.reshape(lengths, order="F" if fortran else "C")
    require_within_limits(name, len(array), math.prod(lengths[1:]))
    sheet = Sheet([_cells(column, name) for column in _columns(array)], dtype.names or ())
    if any(column.dtype.kind in "mM" for column in _columns(array)):
        sheet.notes.append("Times are in seconds.")
    return sheet


def _columns(array: Array) -> Iterator[Array]:
    if array.dtype.names:
        return (array[field] for field in array.dtype.names)
    return iter(array.reshape(len(array), -1).T)


def _cells(column: Array, name: str) -> Cells:
    kind, row_word = column.dtype.kind, f"{name}, row"
    if column.ndim > 1 or kind not in "biufmMSU":
        raise InputError(f"{name} holds values of type {column.dtype}; save real numbers")
    if kind in "SU":
        try:
            texts = column.astype(str).tolist()
        except (ValueError, SystemError) as error:
            raise damaged(name) from error
        return Cells(["\n".join(cell_text(text, None) for text in texts)], row_word)
    if kind == "b":
        column = column.astype(np.int8)
    return Cells(in_seconds(column) if kind in "mM" else column, row_word)
