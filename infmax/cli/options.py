"""Declared options as click's. Values are checked by the API, so both give the same messages."""

from collections import Counter

import click

from infmax.api.declaring import SWITCH, Option

OUTPUTS = {
    "out": (
        "FILE",
        "Save the result as .json or .csv, a report as .html, its tables as .xlsx, .md or .tex, or the network "
        "with its figures as .graphml or .gexf.",
    ),
    "marginals": ("FILE.csv", "Save each node's chance of being reached, with its bounds."),
    "plot": ("FILE", "Draw spread against k: .png, .svg or .pdf."),
}
NEGATABLE = ("header", "footer", "comments", "ignore_case")


class Grouped(click.Option):
    """An option that `--help` lists under a heading."""

    heading = "Options"

    def under(self, heading: str) -> "Grouped":
        self.heading = heading
        return self


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Of an option that takes one value, click keeps the last without a word."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in Counter(given).items():
            if count > 1 and isinstance(parameter, click.Option) and not (parameter.multiple or parameter.is_flag):
                cure = " Put several between commas." if (parameter.metavar or "").startswith("A,B") else ""
                click.echo(f"Warning: {parameter.opts[0]} is repeated, and only the last counts.{cure}", err=True)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def as_click(option: Option) -> Grouped:
    """Its value is None unless it is given."""
    names, text = [option.flag], option.explained
    if len(option.name) == 1:
        names.append(f"-{option.name}")
    if option.kind is SWITCH:
        names = [f"{option.flag}/--no-{option.flag[2:]}"] if option.name in NEGATABLE else names
        return Grouped(names, is_flag=True, default=None, help=text).under(option.heading)
    many = option.kind.type is list
    kind = str if many else option.kind.type
    found = Grouped(names, type=kind, multiple=many, required=option.required, metavar=option.metavar, help=text)
    return found.under(option.heading)


def output(name: str) -> Grouped:
    metavar, text = OUTPUTS[name]
    return Grouped([f"--{name}"], metavar=metavar, multiple=True, help=f"{text} It may be repeated.").under("Output")


def as_json() -> Grouped:
    return Grouped(["--json", "as_json"], is_flag=True, help="Print one JSON object and nothing else.").under("Output")
