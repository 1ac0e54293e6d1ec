"""The sweep as a series of pictures, and as a GIF or MP4 file."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ._errors import InputError
from ._plots.figures import add_key, sweep_panels
from ._run import Run

FILM_TYPES = (".gif", ".mp4")


def film_times(run: Run, count: int) -> list[float]:
    """`count` times from start to end. A short partition phase gets a third of them regardless."""
    if run.partition_time >= run.end_time / 3:
        return [float(time) for time in np.linspace(0, run.end_time, count)]
    knots = [0, run.partition_time, run.end_time]
    return [float(time) for time in np.interp(np.linspace(0, 3, count), [0, 1, 3], knots)]


def pictures(run: Run, times: Iterable[float]) -> Iterator[Image.Image]:
    figure, (picture,) = sweep_panels(run, [0.0])
    picture.show(run.end_time)  # So that the key has all that will be seen.
    add_key(figure, [picture])
    canvas = FigureCanvasAgg(figure)
    # Layout, axes and density take most of the time to draw, so they are drawn once.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    over_density = [*picture.ax.patches, *picture.ax.collections, *picture.ax.lines]
    moving = [*sorted(over_density, key=Artist.get_zorder), picture.ax.title]
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    background = pixels.copy()
    for time in times:
        pixels[:] = background
        picture.show(time)
        for artist in moving:
            picture.ax.draw_artist(artist)
        yield Image.fromarray(pixels).convert("RGB")


def write_film(
    frames: Iterator[Image.Image], count: int, path: Path, frames_per_second: int
) -> None:
    if path.suffix == ".mp4":
        _write_mp4(frames, path, frames_per_second)
        return
    first = next(frames).quantize(method=Image.Quantize.MAXCOVERAGE)
    # One palette for all frames keeps colours from flickering, and the file small.
    rest = (frame.quantize(palette=first, dither=Image.Dither.NONE) for frame in frames)
    first.save(
        path,
        save_all=True,
        append_images=rest,
        duration=_gif_delays(count, frames_per_second),
        loop=0,
    )


def _gif_delays(count: int, frames_per_second: int) -> list[int]:
    """A GIF counts in hundredths of a second, so the delays take turns to keep the pace."""
    hundredths = np.floor(np.arange(count + 1) * 100 / frames_per_second + 0.5).astype(int)
    return [int(delay) for delay in 10 * np.diff(hundredths)]


def _write_mp4(frames: Iterator[Image.Image], path: Path, frames_per_second: int) -> None:
    ffmpeg = shutil.which("ffmpeg")
    if ffmpeg is None:
        raise InputError("an .mp4 file needs ffmpeg on the PATH; install it, or write a .gif")
    first = next(frames)
    command = [
        *(ffmpeg, "-loglevel", "fatal", "-f", "rawvideo", "-pixel_format", "rgb24"),
        *("-video_size", f"{first.width}x{first.height}", "-framerate", str(frames_per_second)),
        # Players want yuv420p, which wants even sides.
        *("-i", "-", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p"),
        str(path),
    ]
    # If ffmpeg gives up, its exit status tells more than the broken pipe.
    with suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        assert encoder.stdin is not None
        for frame in chain([first], frames):
            encoder.stdin.write(frame.tobytes())
    if encoder.wait() != 0:
        raise OSError(f"ffmpeg ended with status {encoder.returncode}")
