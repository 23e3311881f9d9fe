"""Small PNG images as data URIs: traces, and values in colour."""

import zlib
from base64 import b64encode
from io import BytesIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_INKS = [(255, 255, 255), (26, 26, 26), (213, 94, 0)]
_LEVELS = 31
_RAMP = np.array([(33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43)])
_COLOURS = np.column_stack(
    [np.interp(np.linspace(0, 4, _LEVELS), range(5), channel) for channel in _RAMP.T]
).round()


def coloured(values: NDArray[np.floating]) -> str:
    """(y, x) values from -1 in blue to 1 in red. NaN is transparent."""
    levels = np.nan_to_num(1 + np.round((values.clip(-1, 1) + 1) / 2 * (_LEVELS - 1)))
    return _png(levels.astype(np.uint8), np.vstack([_INKS[0], _COLOURS]), 8)


def envelope(
    values: NDArray[np.floating], places: NDArray[np.floating], width: int
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """The least and greatest of a line through ``values`` (lines, times) in each of ``width`` columns.

    ``places`` (times,) are in columns. Every sample counts, however many share one. NaN breaks the line.
    """
    edges = np.array([np.interp(np.arange(width + 1), places, line, np.nan, np.nan) for line in values])
    low, high = np.fmin(edges[:, :-1], edges[:, 1:]), np.fmax(edges[:, :-1], edges[:, 1:])
    within = (places >= 0) & (places < width)
    if within.any():
        columns, starts = np.unique(places[within].astype(np.int64), return_index=True)
        for bound, extreme in ((low, np.fmin), (high, np.fmax)):
            bound[:, columns] = extreme(
                bound[:, columns], extreme.reduceat(values[:, within], starts, axis=1)
            )
    return low, high


def traces(
    tops: NDArray[np.floating], bottoms: NDArray[np.floating], bad: NDArray[np.bool_], height: int
) -> str:
    """Ink each (lines, columns) stroke between two pixel rows. The lines that are ``bad`` lie behind."""
    image = np.zeros((height, tops.shape[1]), np.uint8)
    for line in np.argsort(~bad, kind="stable"):
        if (known := np.isfinite(tops[line])).any():
            # A pixel more than the signal covers, so that a level line is as visible as a steep one.
            top = np.where(known, tops[line] - 0.5, height).clip(0, height).astype(np.int16)
            bottom = np.where(known, bottoms[line] + 0.5, -1).clip(-1, height - 1).astype(np.int16)
            rows = np.arange(top.min(), bottom.max() + 1, dtype=np.int16)[:, None]
            image[top.min() : bottom.max() + 1][(top <= rows) & (rows <= bottom)] = 1 + bad[line]
    return _png(image, np.array(_INKS), 2)


def _png(image: NDArray[np.uint8], palette: NDArray[np.number], bits: int) -> str:
    """The palette's first colour is transparent."""
    picture, file = Image.fromarray(image), BytesIO()
    picture.putpalette(palette.astype(np.uint8).tobytes())
    # Traces are mostly long runs of white, which this packs smaller and faster than the default does.
    picture.save(file, "PNG", bits=bits, transparency=0, compress_type=zlib.Z_RLE)
    return "data:image/png;base64," + b64encode(file.getvalue()).decode()
