"""report.html: one self-contained page with an experiment's figures and tables."""

import base64
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import stdev
from typing import Any

from infmax.errors import printable
from infmax.experiments.figures import SETTING, TIMED, Entry, draw_figures, grouped, mean, with_shares
from infmax.report.files import whole_file, write_text
from infmax.report.html import template
from infmax.report.sections import figure

Column = Callable[[Sequence[Entry]], str]


def _number(key: str, form: str | None = None, rounding: Any = round) -> Column:
    def show(group: Sequence[Entry]) -> str:
        value = mean(group, key)
        return "-" if math.isnan(value) else figure(value, rounding) if form is None else format(value, form)

    return show


def _range(low: str, high: str) -> Column:
    ends = _number(low, rounding=math.floor), _number(high, rounding=math.ceil)
    return lambda group: f"{ends[0](group)} to {ends[1](group)}".replace("- to -", "-")


def _scatter(group: Sequence[Entry]) -> str:
    errors = [entry["node_error"] for entry in group if entry["node_error"] is not None]
    return f"{stdev(errors):.6f}" if len(errors) > 1 else "-"


_REACH = {"spread": _number("spread"), "95% interval": _range("low", "high"), "proven bounds": _range("lower", "upper")}
_SECONDS = {"seconds": _number("seconds", ".3f")}
_TABLES: dict[str, tuple[str, tuple[str, ...], dict[str, Column]]] = {
    "select": (
        "Selections",
        ("size", "method"),
        {
            **_REACH,
            "share of the best": _number("share", ".1%"),
            "guarantee": lambda group: "-" if math.isnan(ratio := mean(group, "ratio")) else f"{int(100 * ratio)}%",
            "oracle calls": _number("oracle_calls", ",.0f"),
            **_SECONDS,
        },
    ),
    "allocate": (
        "Allocations",
        ("budget", "cap", "response"),
        {
            "nodes": _number("k", ",.0f"),
            **_REACH,
            "whole seeds": _number("whole seeds"),
            "by degree": _number("by degree"),
            **_SECONDS,
        },
    ),
    "block": (
        "Blocking",
        ("size", "method"),
        {**_REACH, "none blocked": _number("spread_unblocked"), "by degree": _number("by degree"), **_SECONDS},
    ),
    "accuracy": (
        "Accuracy of DMP",
        ("k",),
        {
            "error per node": _number("node_error", ".6f"),
            "its standard deviation": _scatter,
            "sampling noise": _number("sampling_noise", ".6f"),
            "DMP": _number("dmp"),
            "simulated": _number("simulated"),
            "DMP seconds": _number("seconds", ".4f"),
            "simulation seconds": _number("simulation_seconds", ".3f"),
        },
    ),
}


def _widened(entry: Entry) -> Entry:
    """An entry with the figures that only the report uses."""
    record = entry["record"]
    made, spread = record["settings"].get("generator"), record["spread"]
    return {
        **record.get("accuracy", {}),
        **{plan["name"]: plan["spread"]["estimate"] for plan in record.get("plain_plans", ())},
        **{f"by {name}": plain["estimate"] for name, plain in record.get("baselines", {}).items()},
        **entry,
        "size": f"target {entry['target']}"
        if entry["target"]
        else f"k = {entry['k']}"
        if entry["budget"] is None
        else f"budget {entry['budget']:g}",
        "nodes": record["graph"]["nodes"],
        "family": made and f"{made['kind']}, degree {made['degree']}",
        "dmp": spread["dmp"],
        "simulated": spread["simulated"] and spread["simulated"]["mean"],
    }


def _tables(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    tables = []
    for task, (title, own, columns) in _TABLES.items():
        rows = []
        for setting in grouped([entry for entry in entries if entry["task"] == task], *SETTING).values():
            ordered = sorted(setting, key=lambda entry: (entry["budget"] or 0, entry["budget"] or entry["k"]))
            for key, group in grouped(ordered, *SETTING, *own).items():
                names = [f"{part:g}" if isinstance(part, float) else printable(part) for part in key]
                rows.append((names, [column(group) for column in columns.values()]))
        if rows:
            tables.append({"title": title, "names": [*SETTING, *own], "figures": list(columns), "rows": rows})
    return tables


def _with_period(entry: Entry) -> Entry:
    """Timed contacts have no horizon, so their period is shown in its place."""
    period = "".join(f", {name} {entry[name]}" for name in ("start", "end") if entry[name])
    return entry | {"horizon": TIMED + period} if entry["timed"] else entry


def _read_as(entries: Sequence[Entry]) -> list[str]:
    """What was taken for what in each file. Cells of earlier releases do not say."""
    lines = []
    for entry in entries:
        for file, how in entry["record"].get("read_as", {}).items():
            if how != "generator":
                lines.append(printable(f"{entry['graph']}: {how}" if file == "graph" else how))
    return list(dict.fromkeys(lines))


def write_report(folder: Path, name: str, description: str, entries: Sequence[Entry], warnings: Sequence[str]) -> None:
    done = [_with_period(_widened(entry)) for entry in entries if entry["status"] == "done"]
    done = with_shares(done)
    figures = []
    for file, title, caption, image in draw_figures(done):
        with whole_file(folder / file) as stream:
            stream.write(image)
        figures.append({"file": file, "title": title, "caption": caption, "data": base64.b64encode(image).decode()})
    provenances = [entry["record"]["provenance"] for entry in entries]
    text = template("experiment.html").render(
        name=name,
        description=description,
        cells=len(entries),
        repeats=len(grouped(entries, "repeat")),
        failures=[entry for entry in entries if entry["status"] != "done"],
        warnings=[printable(warning) for warning in warnings],
        read_as=_read_as(done),
        figures=figures,
        tables=_tables(done),
        inputs=sorted({item for each in provenances for item in each["inputs"].items()}),
        versions=sorted({item for each in provenances for item in each["versions"].items()}),
    )
    write_text(folder / "report.html", text)
