"""Arrays from NumPy's, MATLAB's and JSON files. Each is measured before it is read."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

import numpy as np

from .._support.base import Array, InputError, excerpt
from .._support.memory import available
from .cells import floats, value
from .columns import Column, meaning_of

NPY, ZIP, MAT = b"\x93NUMPY", b"PK\3\4", b"MATLAB"


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # numpy, scipy, zipfile and zlib each have errors of their own
        raise InputError(f"cannot read it as {kind}: {error}") from None


def seekable(head: bytes, stream: IO[bytes]) -> IO[bytes]:
    """The whole file, of which `head` was read. A pipe goes into memory."""
    if stream.seekable():
        return stream
    whole = io.BytesIO()
    room = available() // 4  # the arrays and the work on them need the rest
    while head:
        whole.write(head)
        if whole.tell() > room:
            raise InputError("it is too large to hold in memory")
        head = stream.read(2**20)
    return whole


def require_room(arrays: Sequence[Column], copies: float) -> None:
    """Raise unless the memory holds that many copies of them."""
    size = sum(array.size * array.entry_bytes for array in arrays)
    if size > 10**6 and copies * size > available():  # asking costs more than a small array
        raise InputError(f"its arrays take {size / 2**30:.3g} GiB, too much to check in memory")


def _from_npy(name: str, position: int, opened: Callable[[], IO[bytes]]) -> Column:
    file = opened()
    major, _ = np.lib.format.read_magic(file)
    if major == 1:
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)

    def load() -> Array:
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are never loaded (allow_pickle)")
        require_room([array], 2)
        with decoding("a .npy file"):
            return np.lib.format.read_array(opened(), allow_pickle=False)

    array = Column(name, position, shape, load, is_text=dtype.kind not in "biufc")
    array.entry_bytes = max(dtype.itemsize, 16 if dtype.kind == "c" else 8)
    return array


def npy(file: IO[bytes]) -> list[Column]:
    def rewound() -> IO[bytes]:
        file.seek(0)
        return file

    return [_from_npy("", 0, rewound)]


def real_array(head: bytes, stream: IO[bytes], copies: float) -> Array:
    """The vector or matrix in a .npy file, if there is room for that many copies."""
    with decoding("a .npy file"):
        stored = npy(seekable(head, stream))
    require_room(stored, copies)
    array = stored[0].values
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise InputError(
            f"expected real numbers in 1 or 2 dimensions, not {array.dtype}{array.shape}"
        )
    return array


def npz(file: IO[bytes]) -> list[Column]:
    archive = zipfile.ZipFile(file)
    arrays: list[Column] = []
    for entry in archive.infolist():
        with archive.open(entry) as member:
            if member.read(len(NPY)) == NPY:
                name = entry.filename.removesuffix(".npy")
                arrays.append(_from_npy(name, len(arrays), partial(archive.open, entry)))
    if not arrays:  # .xlsx and .ods files are zip archives too
        raise InputError("it is a zip file without arrays. If it is a spreadsheet, save it as CSV")
    return arrays


def _from_mat(
    file: IO[bytes], position: int, name: str, shape: tuple[int, ...], kind: str
) -> Column:
    from scipy.io import loadmat

    numeric = kind in ("double", "single") or "int" in kind
    if len(shape) == 2 and 1 in shape:  # MATLAB has no other vectors
        shape = (math.prod(shape),)

    def load() -> Array:
        if not numeric:
            raise InputError(f"{excerpt(name)} is of MATLAB's class {kind}; save a full matrix")
        require_room([array], 2)
        with decoding("a MATLAB file"):
            stored = loadmat(file, variable_names=[name])[name].reshape(shape)
        # MATLAB saves doubles that are whole as integers, whose differences would wrap around.
        # SciPy's mat_dtype=True undoes that too, but drops the imaginary parts of complex arrays.
        packed = kind in ("double", "single") and stored.dtype.kind in "iu"
        return stored.astype(kind) if packed else stored

    array = Column(name, position, shape, load, is_text=not numeric, entry_bytes=16)  # if complex
    return array


def mat(file: IO[bytes]) -> list[Column]:
    from scipy.io import matlab, whosmat

    version, _ = matlab.matfile_version(file)
    if version == 2:
        raise InputError("it is in MATLAB's format 7.3, which is HDF5; save it with -v7")
    try:
        found = [(file, entry) for entry in whosmat(file)]
    except TypeError:  # a string or other object has no shape, and stops the listing
        found = []
        for _, variable in matlab.varmats_from_mat(file):
            with suppress(TypeError):
                found += [(variable, entry) for entry in whosmat(variable)]
    return [
        _from_mat(source, position, *entry)
        for position, (source, entry) in enumerate(found)
        if not entry[0].startswith("__")
    ]


def from_json(name: str, position: int, item: Any) -> Column:
    """A list, or lists of equal lengths. The last row of a matrix may be null, which is blank."""
    shape = []
    entries = [item]
    while lengths := {len(entry) for entry in entries if isinstance(entry, list)}:
        rows = entries[:-1] if entries[-1] is None else entries
        if len(lengths) > 1 or not all(isinstance(row, list) for row in rows):
            break
        shape.append(lengths.pop())
        entries = [x for entry in entries for x in entry or [None] * shape[-1]]
    cells = ["" if entry is None else str(entry) for entry in entries]

    def load() -> Array:
        if lengths:
            raise InputError(f"the rows of {excerpt(name or 'the list')} differ in length")
        return floats(cells).reshape(shape)

    is_text = all(value(cell) is None for cell in cells)
    if lengths:  # ragged rows are an error in the run itself, and no matter beside it
        is_text = meaning_of(name) not in ("none", "point", "image")
    return Column(name, position, tuple(shape), load, cells, is_text=is_text)
