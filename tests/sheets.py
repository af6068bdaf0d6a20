"""Simulated sheets for the readers' tests and benchmarks."""

import io

import numpy as np
import xlsxwriter

from fieldbook.sheets import Hints, Pier, parse_sheet
from fieldbook.units import INCH, KIP

PERCENTS = (0, 17, 33, 50, 67, 83, 100, 117, 133, 150, 100, 66, 33, 0)
DESIGN_LOAD = 35.12


def read(content, pier=None, **hints):
    content = content.encode() if isinstance(content, str) else content
    return parse_sheet(content, "sheet", pier or Pier(), Hints(**hints))


def ends(record):
    """Each stage's last load and deflection, in kip and inches, one after the other."""
    return [value for stage in record.stages for value in (stage.end.load / KIP, stage.end.deflection / INCH)]


def xlsx(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        clock = book.add_format({"num_format": "hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    else:
                        sheet.write(row, column, cell, clock if type(cell).__name__ == "time" else None)
    return file.getvalue()


def logged_test(interval=1.0, hold=900.0, ramp=40.0, noise=0.03, bleed=0.0, spikes=0, seed=0):
    """Seconds, kip and inches as a logger takes them, and the true movement at the end of each stage."""
    random = np.random.default_rng(seed)
    times = np.arange(0, len(PERCENTS) * (hold + ramp), interval)
    stage, age = np.divmod(times, hold + ramp)
    stage = stage.astype(int)
    targets = np.array(PERCENTS) / 100 * DESIGN_LOAD
    most = np.maximum.accumulate(targets)
    moved = 0.006 * most + 0.00008 * most**2 - 0.004 * (most - targets)
    share = np.minimum(age / ramp, 1)
    before = np.maximum(stage - 1, 0)
    loads = targets[before] + share * (targets[stage] - targets[before])
    loads *= 1 - bleed * (np.maximum(age - ramp, 0) % 250) / 250
    tops = moved[before] + share * (moved[stage] - moved[before])
    loads += random.normal(0, noise, len(times))
    tops += random.normal(0, 0.0002, len(times))
    for values, size in ((loads, 80.0), (tops, 0.9)):
        values[random.choice(len(times), spikes, replace=False)] += size
        values[random.choice(len(times), spikes, replace=False)] = np.nan
    return times, loads, tops, moved[1:]


def toa5(times, loads, tops):
    stamps = np.datetime_as_string(np.datetime64("2026-09-14T19:58:00") + (times * 1000).astype("m8[ms]"))
    head = (
        '"TOA5","Simulated","CR6","1","CR6.Std.12","CPU:pier.CR6","1","Readings"\r\n'
        '"TIMESTAMP","RECORD","BattV_Min","LoadCell_Avg","LVDT(1)","LVDT(2)","TellTale"\r\n'
        '"TS","RN","Volts","kip","in","in","in"\r\n"","","Min","Avg","Smp","Smp","Smp"\r\n'
    )
    rows = (
        f'"{stamp.replace("T", " ")}",{row},12.6,{load:.3f},{top + 0.4:.4f},{top + 0.7:.4f},'
        f"{top / 20:.4f}\r\n"
        for row, (stamp, load, top) in enumerate(
            zip(stamps.tolist(), loads.tolist(), tops.tolist(), strict=True)
        )
    )
    return (head + "".join(rows).replace("nan", '"NAN"')).encode()
