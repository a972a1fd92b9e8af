"""The roles in a log, and the columns that could take each, scored one at a time by name and by cells."""

from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.node_rows import NEARLY_ALL, Overlap
from infmax.formats.tables.roles import NAMED, NO_LONGER_NAME, Role
from infmax.formats.tables.time_columns import RULED_OUT, STEP, TIE, TIME, UNLIKELY, Candidate, hint_among
from infmax.graph.labels import Labels

CASCADE = Role(
    "cascade",
    "cascade item post tweet story message url link hashtag tag topic product thread content meme campaign article "
    "video photo question run episode movie film book song game app innovation rumou?r conversation discussion "
    "policy retweetedstatus",
)
NODE = Role(
    "node",
    "node user member person account customer adopter who author actor vertex name retweeter voter buyer employee "
    "student farmer patient handle screen",
)
PARENT = Role(
    "parent", "parent parentuser parentnode source from via referrer infector influencer", within=NO_LONGER_NAME
)
ROLES = (CASCADE, NODE, STEP, TIME, PARENT)

_KINDS = ("category", "channel", "type")  # these describe a node or a row as often as they name what spread
_ONE_A_ROW = 0.98  # distinct values a row, from which a column is the rows' ids
HARDLY_REPEATED = 0.6  # likewise, from which a column without a name is hardly the cascades


def _hint(role: Role, column: Column) -> float:
    return hint_among(ROLES, role, column)


def nodes(columns: Columns, labels: Labels) -> list[Candidate]:
    """A log may have many people whom the network lacks, so a column with the right name needs only a few."""
    known = {column: Overlap.of(column, labels).known for column in columns}
    most_known = max((share for column, share in known.items() if _hint(NODE, column) >= 0), default=0)
    found = []
    for column, share in known.items():
        if (hint := _hint(NODE, column)) > 0:
            found.append(Candidate(column, NODE, hint if share else -2 * RULED_OUT))
        elif share:
            outdone = share < NEARLY_ALL * most_known
            found.append(Candidate(column, NODE, hint - RULED_OUT * outdone - UNLIKELY * column.counting))
    return found


def _as_cascade(column: Column, has_rivals: bool) -> Candidate:
    hint = 0.0 if column.word in _KINDS and not has_rivals else _hint(CASCADE, column)
    if column.variety >= _ONE_A_ROW and len(column.texts) > 2 and column.word.removesuffix("id") != "cascade":
        doubt = f"{column} has a new value in {'' if column.distinct else 'nearly '}every row, as a row's id has"
        return Candidate(column, CASCADE, hint - (RULED_OUT if column.distinct else NAMED + TIE), doubt)
    odd = column.kind in ("dates", "fractions") or (has_rivals and column.variety > HARDLY_REPEATED)
    return Candidate(column, CASCADE, hint - UNLIKELY * (odd and hint <= 0))


def cascades(columns: Columns) -> list[Candidate]:
    """Of three columns, the one that is neither node nor time has no rival."""
    found = (_as_cascade(column, has_rivals=len(columns) > 3) for column in columns if column.texts)
    return [Candidate(None, CASCADE, 0.0), *found]
