"""report.html: one self-contained page with an experiment's figures and tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import stdev
from typing import Any

from infmax.errors import counted, printable
from infmax.experiments.figures import (
    SETTING,
    TIMED,
    Entry,
    draw_figures,
    grouped,
    interval,
    mean,
    measure_of,
    with_shares,
)
from infmax.experiments.verdict import verdicts
from infmax.formats.text.source import file_name
from infmax.notices import Notice
from infmax.report.files import whole_file, write_text
from infmax.report.html import as_page
from infmax.report.plots import rendered
from infmax.report.sections import Chart, Column, Fact, Facts, Page, Section, Table, figure, percent, span
from infmax.report.wording import listing

Summary = Callable[[Sequence[Entry]], str]

_TERMS = (
    "Proven bounds involve no sampling. The guarantee is a share of the best possible, which rests on simulation "
    "and could be too high 1 time in 40. Over repeats, the interval is that of their mean. Every cell is in "
    "results.csv."
)


def _number(key: str, form: str | None = None, rounding: Any = round) -> Summary:
    def show(group: Sequence[Entry]) -> str:
        value = mean(group, key)
        return "-" if math.isnan(value) else figure(value, rounding) if form is None else format(value, form)

    return show


def _range(low: str, high: str) -> Summary:
    ends = _number(low, rounding=math.floor), _number(high, rounding=math.ceil)
    return lambda group: f"{ends[0](group)} to {ends[1](group)}".replace("- to -", "-")


def _interval(group: Sequence[Entry]) -> str:
    low, high = interval(group)
    return "-" if math.isnan(high) else span(low, high)


def _repeats(group: Sequence[Entry]) -> str:
    spreads = [entry["spread"] for entry in group]
    return f"{figure(min(spreads))} to {figure(max(spreads))}" if len(spreads) > 1 else "-"


def _guarantee(group: Sequence[Entry]) -> str:
    """The least of the repeats', since it is a promise."""
    return percent(min((entry["ratio"] for entry in group if entry["ratio"] is not None), default=None))


def _outdated(group: Sequence[Entry]) -> str:
    return ", ".join(sorted({entry["version"] for entry in group if entry["outdated"]})) or "-"


def _scatter(group: Sequence[Entry]) -> str:
    errors = [entry["node_error"] for entry in group if entry["node_error"] is not None]
    return f"{stdev(errors):.6f}" if len(errors) > 1 else "-"


def _seeds_used(group: Sequence[Entry]) -> str:
    """Only where the method decides their number."""
    return _number("k", ",g")(group) if group[0]["target"] or group[0]["budget"] is not None else "-"


def _share_of_best(group: Sequence[Entry]) -> str:
    """For a target the fewest seeds win, and a higher reach only overshoots it."""
    return "-" if group[0]["target"] else _number("share", ".1%")(group)


_REACH = {
    "reach": _number("spread"),
    "95% interval": _interval,
    "its repeats": _repeats,
    "proven bounds": _range("lower", "upper"),
    "anyway": _number("spread_unseeded"),
}
_ENDS = ("low", "high", "lower", "upper")
_SECONDS = {"seconds": _number("seconds", ".3f")}
_TABLES: dict[str, tuple[str, tuple[str, ...], dict[str, Summary]]] = {
    "select": (
        "Selections",
        ("size", "method"),
        {
            "seeds": _seeds_used,
            **_REACH,
            "share of the best": _share_of_best,
            "guarantee": _guarantee,
            "deviation of a draw": _number("deviation"),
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
        "DMP from random seeds",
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
    lifted = bool(entry["spread_unseeded"])  # its lift then stands in place of its spread
    return {
        **record.get("accuracy", {}),
        **{plan["name"]: plan["spread"]["estimate"] for plan in record.get("plain_plans", ())},
        **{f"by {name}": plain["estimate"] for name, plain in record.get("baselines", {}).items()},
        **entry,
        **({"spread": entry["lift"]} | {end: entry[f"lift_{end}"] for end in _ENDS} if lifted else {}),
        "measure": "lift" if lifted else "reach",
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


def _tables(entries: Sequence[Entry]) -> Iterator[Table]:
    """What all of a table's rows share stands above it, and not in columns. A column without any figure is left out."""
    for task, (title, own, summaries) in _TABLES.items():
        settings = grouped([entry for entry in entries if entry["task"] == task], *SETTING)
        shared = {name: values[0] for name, *values in zip(SETTING, *settings, strict=True) if len(set(values)) == 1}
        keys = [*(name for name in SETTING if name not in shared), *own]
        groups: dict[tuple[Any, ...], list[Entry]] = {}
        for setting in settings.values():
            ordered = sorted(setting, key=lambda entry: (entry["budget"] or 0, entry["budget"] or entry["k"]))
            groups |= grouped(ordered, *keys)
        summaries = summaries | {"outdated, from": _outdated}
        filled = {name: show for name, show in summaries.items() if any(show(each) != "-" for each in groups.values())}
        rows = []
        for key, group in groups.items():
            names = [f"{part:g}" if isinstance(part, float) else str(part) for part in key]
            rows.append([*names, *(show(group) for show in filled.values())])
        caption = printable(", ".join(f"{name}: {value}" for name, value in shared.items()))
        names = [
            measure_of([entry for group in groups.values() for entry in group]) if name == "reach" else name
            for name in filled
        ]
        yield Table(title, [*map(Column, keys), *(Column(name, str) for name in names)], rows, caption)


def _failures(entries: Sequence[Entry]) -> Table:
    rows = [[entry["described"], entry["status"], entry["error"]] for entry in entries if entry["status"] != "done"]
    return Table("Cells that did not finish", [Column(name) for name in ("cell", "status", "reason")], rows)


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


def _backgrounds(done: Sequence[Entry]) -> list[Fact]:
    """They are the same for all cells of a task."""
    found: dict[str, list[str]] = {}
    for (task,), (entry, *_) in grouped(done, "task").items():
        if entry["background"] or entry["measure"] == "lift":
            chance = f"{100 * entry['background']:.6g}%" if entry["background"] else "its own"
            own = ", unless it has its own" if entry["background"] and entry["record"]["settings"]["nodes"] else ""
            found.setdefault(chance + own, []).append(task)
    return [
        ("Background", f"In {listing(tasks, len(tasks))}, each node starts unaided with a chance of {chance}.")
        for chance, tasks in found.items()
    ]


def _provenance(entries: Sequence[Entry], done: Sequence[Entry]) -> Facts:
    provenances = [entry["record"]["provenance"] for entry in entries]
    versions = sorted({item for each in provenances for item in each["versions"].items()})
    inputs = sorted({item for each in provenances for item in each["inputs"].items()})
    facts = [("Terms", _TERMS), *(("Read as", line) for line in _read_as(done))]
    facts.append(("Versions", ", ".join(" ".join(each) for each in versions)))
    return Facts("Provenance", [*facts, *(("Input", f"{file_name(file)}: {checksum}") for file, checksum in inputs)])


def _saved_charts(folder: Path, done: Sequence[Entry]) -> Iterator[Chart]:
    for file, title, caption, drawn in draw_figures(done):
        with whole_file(folder / file) as stream:
            stream.write(rendered(drawn, "png"))
        yield Chart(title, f"{caption} Also saved as {file}.", partial(lambda figure, axis: figure, drawn))


def write_report(
    folder: Path, title: str, description: str, entries: Sequence[Entry], warnings: Sequence[Notice]
) -> None:
    done = with_shares([_with_period(_widened(entry)) for entry in entries if entry["status"] == "done"])
    failures = _failures(entries)
    unfinished = f"{len(failures.rows):,} of {counted(len(entries), 'cell')} did not finish. They are listed below."
    (_, answer), *others = verdicts(done) or [("", "No cell finished.")]
    decision = [*others, *_backgrounds(done), *(("Warning", warning.message) for warning in warnings)]
    decision += [("About", description)] if description else []
    repeats = len(grouped(entries, "repeat"))
    subject = counted(len(entries), "cell") + (f", in {repeats} repeats whose means are shown" if repeats > 1 else "")
    findings: list[Section] = [failures, *_saved_charts(folder, done), *_tables(done)]
    page = Page(decision, None, findings, [_provenance(entries, done)])
    write_text(folder / "report.html", as_page(title, subject, [unfinished] if failures.rows else [], answer, page))
