"""Reading a drawn picture as a viewer would: by its colours."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg


def looks(ax, points):
    """For each point in data coordinates: swept, work, outside, or a line."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)
    column, row = ax.transData.transform(points).astype(int).T
    return [_name(*colour) for colour in pixels[row, column]]


def _name(red, green, blue):
    if min(red, green, blue) >= 254:
        return "swept"
    if red > 180 and red > blue + 60:
        return "work"
    if (red, green, blue) == (0xF3, 0xF3, 0xF0):
        return "bare"
    return "outside" if (red, green, blue) == (0xE6, 0xEA, 0xEE) else "line"


def line(ax, label):
    (found,) = [line for line in ax.lines if line.get_label() == label]
    return found


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]
