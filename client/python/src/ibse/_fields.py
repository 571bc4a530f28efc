"""The flow on the grid."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from ibse._extras import axes_or_new, require
from ibse._record import Array
from ibse._table import Rows, html_report, text_report
from ibse.records import Drawing

Masked: TypeAlias = np.ma.MaskedArray[Any, np.dtype[np.float64]]

_SOLID_COLOUR = "0.8"
# Vorticity peaks at the walls, and would wash out the wake.
_SHOWN_PERCENTILE = 98


class Fields:
    """Arrays of shape (ny, nx) at the cell centres `x` and `y`, with the solids masked."""

    def __init__(self, arrays: Mapping[str, Array], time: float | None, drawing: Drawing) -> None:
        self.x = arrays["x"]
        self.y = arrays["y"]
        self.body: npt.NDArray[np.int32] = arrays["body"].astype(np.int32)
        """0 in the fluid, else the body's number counted from 1."""
        self.time = time
        self.drawing = drawing
        """The faces of the cells, and the bodies' outlines."""
        self._arrays: dict[str, Masked] = {
            name: np.ma.MaskedArray(values, self.solid, fill_value=np.nan)
            for name, values in arrays.items()
            if name not in ("x", "y", "body")
        }

    @property
    def solid(self) -> npt.NDArray[np.bool_]:
        return self.body > 0

    @property
    def u(self) -> Masked:
        return self["u"]

    @property
    def v(self) -> Masked:
        return self["v"]

    @property
    def p(self) -> Masked:
        return self["p"]

    @property
    def vorticity(self) -> Masked:
        return self["vorticity"]

    @property
    def speed(self) -> Masked:
        speed: Masked = np.ma.hypot(self.u, self.v)
        return speed

    def __getitem__(self, name: str) -> Masked:
        if name == "speed":
            return self.speed
        if name not in self._arrays:
            raise KeyError(f"there is no field {name!r}; there are {[*self._arrays, 'speed']}")
        return self._arrays[name]

    def to_xarray(self) -> Any:
        """A Dataset over y and x, with NaN in the solids."""
        arrays = {name: values.filled(np.nan) for name, values in self._arrays.items()}
        moment = {} if self.time is None else {"time": self.time}
        return require("xarray").Dataset(
            {name: (("y", "x"), values) for name, values in {**arrays, "body": self.body}.items()},
            coords={"x": self.x, "y": self.y, **moment},
        )

    def plot(self, name: str = "speed", ax: Any = None, colorbar: bool = True, **style: Any) -> Any:
        """Draws a field and the bodies, and returns the axes. The style is pcolormesh's."""
        values = self[name]
        ax = axes_or_new(ax)
        if name == "vorticity" and not style.keys() & {"vmin", "vmax", "norm"}:
            limit = np.percentile(np.abs(values.compressed()), _SHOWN_PERCENTILE)
            style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, **style}
        x, y = self.drawing.x_faces, self.drawing.y_faces
        mesh = ax.pcolormesh(x, y, values, **{"rasterized": True, **style})
        for polygon in self.drawing.polygons:
            fill = not polygon.fluid_inside
            ax.fill(polygon.x, polygon.y, fill=fill, fc=_SOLID_COLOUR, ec="black", linewidth=0.8)
        ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]], xlabel="x", ylabel="y", aspect="equal")
        ax.set_facecolor(_SOLID_COLOUR)
        if self.time is not None:
            ax.set_title(f"t = {self.time:g}")
        if colorbar:
            wide = np.ptp(x) > 2 * np.ptp(y)
            ax.figure.colorbar(mesh, ax=ax, label=name, location="bottom" if wide else "right")
        return ax

    def _summary(self) -> tuple[str, list[Rows]]:
        moment = "" if self.time is None else f" at t = {self.time:g}"
        rows = [
            {"field": name, "min": values.min(), "max": values.max()}
            for name, values in self._arrays.items()
        ]
        return f"Fields on {len(self.x)} x {len(self.y)} cells{moment}", [rows]

    def __repr__(self) -> str:
        return text_report(*self._summary())

    def _repr_html_(self) -> str:
        return html_report(*self._summary())
