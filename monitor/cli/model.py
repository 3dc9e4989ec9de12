"""`ecg-monitor model`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.core.errors import InputError


def model(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="textbook, gaussian, piecewise, segments, transfer or vanderpol. Any ,KEY=VALUE "
            "of sim: may follow.",
        ),
    ] = "gaussian",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Draw to a .png, .svg or .pdf, with no window."
        ),
    ] = None,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="List the model's parameters instead.")
    ] = False,
    keys: Annotated[
        bool, typer.Option("--keys", help="List every key of sim: with its values instead.")
    ] = False,
) -> None:
    """Plot a heart model: one beat with its separate waves, and a strip.

    Example: ecg-monitor model transfer,rhythm=af -o transfer.png
    """
    from device_emulator.keys import describe_keys
    from device_emulator.settings import parse_settings
    from monitor.ui.application import NoWindowError, application

    if keys:
        print(*describe_keys(), sep="\n")
        return
    settings = parse_settings("" if name == "sim" else name.removeprefix("sim:"))
    if settings.recording:
        raise InputError("a recording is no model; draw it with `ecg-monitor export FILE -o x.png`")
    if parameters:
        for row, columns in settings.heart_model.table.items():
            print(",".join(f"{row}.{column}={value:.10g}" for column, value in columns.items()))
        return
    try:
        application(headless=output is not None)
    except NoWindowError as error:
        raise error if output else InputError(f"{error}. -o FILE.png needs no display") from None

    from monitor.ui import model_plot

    figure = model_plot.model_figure(settings)
    if output:
        model_plot.save(figure, output)
    else:
        model_plot.show(figure)
