"""The optional dependencies, imported when first used."""

import importlib
from typing import Any

_EXTRAS = {
    "dask": "dask",
    "distributed": "dask",
    "matplotlib": "plot",
    "pandas": "pandas",
    "tqdm": "progress",
    "xarray": "xarray",
}


def require(module: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {package}, which is the extra ibse[{_EXTRAS[package]}]; "
            f"get it with `pip install {package}`",
            name=package,
        ) from error


def axes_or_new(axes: Any) -> Any:
    if axes is not None:
        return axes
    return require("matplotlib.pyplot").subplots(layout="constrained")[1]
