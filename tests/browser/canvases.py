"""Read back what a component has drawn."""

import base64
import io

import numpy as np
from PIL import Image


def pixels(canvas):
    """A canvas as an array of shape (rows, columns, RGBA), once pending frames are drawn."""
    url = canvas.evaluate(
        """(canvas) => new Promise((done) =>
             requestAnimationFrame(() => requestAnimationFrame(() => done(canvas.toDataURL()))))"""
    )
    return picture(io.BytesIO(base64.b64decode(url.partition(",")[2])))


def picture(file):
    return np.asarray(Image.open(file).convert("RGBA")).astype(int)
