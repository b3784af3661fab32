"""What the further columns of a table say of each row: its weight, relation and direction."""

from collections.abc import Sequence

from innonet.errors import some, warn
from innonet.files.reading.cells import are_binary, is_missing, weight_in
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Row
from innonet.files.reading.tables import words
from innonet.files.reading.tables.table import Table
from innonet.files.reading.tables.times import Times

_IS_MUTUAL = {"directed": False, "undirected": True, "mutual": True}
_NO_WEIGHTS = ("id", "index", "key", "utility", "duration")


class Facts:
    """Reads the columns beside those of the firms, which are `taken`."""

    def __init__(self, table: Table, taken: Sequence[int]) -> None:
        self._table, self._builder, self._firms = table, table.builder, taken
        self._free = [column for column in table.used if column not in taken]
        self._direction = self._claim(self._direction_column())
        options = self._builder.options
        if options.weight is not None and options.weight != "none":
            self._claim(table.require(options.weight))
        self.times = Times(table, self._free)
        self._free = [column for column in self._free if column not in self.times.columns]
        self._relation = self._claim(self._relation_column())
        must_choose = self._relation is not None and table.named(words.RELATIONS) == self._relation
        self._chosen = self._chosen_relation(must_choose)
        self.weight_column = self._claim(self._weight_column())
        if self.weight_column is not None:
            self._builder.weight_name = table.name(self.weight_column)
        self.spell = self.times.spell

    @property
    def unexplained(self) -> list[int]:
        """The columns that none of this has a use for."""
        return self._free

    def _claim(self, column: int | None) -> int | None:
        self._free = [other for other in self._free if other != column]
        return column

    def _chosen_relation(self, must_choose: bool) -> set[str] | None:
        """Return the cells of the one relation to read, or None for all."""
        table, builder, column = self._table, self._builder, self._relation
        cells = [] if column is None else list(table.values(column))
        labels = {} if column is None else table.value_labels(column)
        if str(builder.options.relation) in cells:
            return {str(builder.options.relation)}
        names = [labels.get(cell, cell) for cell in cells]
        if builder.options.layout == "deals" and not (must_choose or builder.options.relation):
            # Beside a member, a type may be that of the firm, so the advice drops whole rows.
            if column is not None and names[1:]:
                mend = flags(where=f"{table.option(column)}={names[0]}")
                warn(
                    f"{builder.name}: read the rows of all kinds in {table.title(column)}: "
                    f"{some(names)}. For one kind alone add, for example, {mend}."
                )
            return None
        chosen = builder.chosen_relation(names, must_choose)
        return None if chosen is None else {c for c in cells if labels.get(c, c) == chosen}

    def is_chosen(self, row: Row) -> bool:
        """Say whether a row belongs to the relation that is read."""
        column, chosen = self._relation, self._chosen
        return column is None or chosen is None or row.cell(column) in chosen

    def is_mutual(self, row: Row) -> bool:
        """Say whether a row calls its link undirected."""
        if self._direction is None or is_missing(cell := row.cell(self._direction)):
            return False
        is_negated = words.plain_name(self._table.name(self._direction)).endswith("undirected")
        truth = {"t": 1, "f": 0}.get(cell.lower(), weight_in(cell))
        return _IS_MUTUAL.get(cell.lower(), bool(truth) == is_negated)

    def weight(self, row: Row) -> float:
        if self.weight_column is None:
            return 1.0
        if not (cell := row.cell(self.weight_column)):
            if self._builder.is_for_waves:
                return float("nan")
            self._builder.note(row.line, "read {} blank weight(s) as 0, which is no link")
        if (weight := weight_in(cell)) is None:
            if cell in (self._builder.options.missing or ()):
                return float("nan")
            raise self._builder.ask(
                row.line,
                f"the weight {cell[:40]!r} is not a number.",
                [Reading("each row is a link", {"weight": "none"})],
                "Or write 1 for a link, and 0 for none.",
            )
        return weight

    def _direction_column(self) -> int | None:
        table = self._table
        for column in self._free:
            name, cells = words.plain_name(table.name(column)), table.values(column)
            is_truth = name.removeprefix("is") in ("directed", "undirected")
            if is_truth and are_binary(cell for cell in cells if cell not in ("T", "F")):
                return column
            may_say = is_truth or name in (*words.KINDS, "direction")
            if may_say and all(cell.lower() in _IS_MUTUAL for cell in cells):
                return column
        return None

    def _relation_column(self) -> int | None:
        table = self._table
        if table.header is not None:
            but = [column for column in range(table.width) if column not in self._free]
            return table.named((*words.RELATIONS, *words.KINDS), but)
        # Without a header, a layer or a kind stands before the receiver, and repeats itself.
        before = (column for column in self._free if column < max(self._firms))
        return next((c for c in before if len(table.values(c)) <= len(table.rows) / 2), None)

    def _weight_column(self) -> int | None:
        """Return the column whose 0 is no link. Ask if one may be that, or something else."""
        table, options = self._table, self._builder.options
        if options.weight is not None:
            return None if options.weight == "none" else table.require(options.weight)
        but = [column for column in range(table.width) if column not in self._free]
        if (column := table.named(words.WEIGHTS, but)) is not None:
            return column
        numbers = [c for c in self._free if table.kind(c) in ("binary", "whole", "number")]
        if table.header is None and options.columns is None and not options.is_of_groups:
            return self._third_column(numbers)
        for column in numbers:
            name = words.plain_name(table.name(column))
            is_id = name in _NO_WEIGHTS or words.names_an_id(table.name(column))
            if not (is_id or table.is_counter(column)) and self._is_weight(column, name):
                return column
        return None

    def _is_weight(self, column: int, name: str) -> bool:
        table, builder = self._table, self._builder
        is_binary, cells = table.kind(column) == "binary", table.cells(column)
        zeros = (row for row, cell in enumerate(cells) if cell and weight_in(cell) == 0)
        if (first := next(zeros, None)) is None:
            return False  # it makes no difference, and an undisclosed value is still a link
        if builder.options.is_of_groups:
            could_be = is_binary and name in (*words.TIES, "member", "value")
        elif name == "value" and (is_binary or self._has_every_pair()):
            return True
        else:
            is_tie = name in (*words.TIES, "value") or (is_binary and words.names_a_tie(name))
            could_be = is_tie or self._has_every_pair()
        line, title, option = table.rows[first].line, table.title(column), table.option(column)
        if could_be:
            readings = [Reading(f"a row with {title} 0 is no link", {"weight": option})]
            readings.append(Reading("each row is a link", {"weight": "none"}))
            raise builder.ask(line, f"{title} is {cells[first]}, which may mean no link.", readings)
        if not builder.options.is_of_groups and column > min(self._firms):
            warn(
                f"{builder.where(line)}: {title} is {cells[first]}, but the row was read as a "
                f"link. If that means no link, add {flags(weight=option)}."
            )
        return False

    def _has_every_pair(self) -> bool:
        """Say whether the rows list nearly all pairs of firms, as a table of dyads does."""
        giver, receiver = self._firms[:2]
        pairs = {(row.cell(giver), row.cell(receiver)) for row in self._table.rows}
        n = len({firm for pair in pairs for firm in pair})
        count = sum(i != j for i, j in pairs)
        is_triangle = len({i for i, j in pairs if i != j}) == n - 1 and 2 * count == n * (n - 1)
        return count >= 0.9 * n * (n - 1) or (is_triangle and n > 2)

    def _third_column(self, numbers: list[int]) -> int | None:
        """Without a header, numbers after the two firms are weights, by a wide convention."""
        table, builder = self._table, self._builder
        if (third := max(self._firms) + 1) not in numbers:
            return None
        linked = [row for row in table.rows if all(map(row.cell, self._firms))]
        gap = next((row for row in linked if is_missing(row.cell(third))), None)
        if gap is not None and not (table.kind(third) == "binary" and gap.cell(third)):
            readings = [Reading("each row is a link", {"weight": "none"})]
            readings.append(Reading("a row without a value is no link", {"weight": third + 1}))
            raise builder.ask(gap.line, f"column {third + 1} has no value here.", readings)
        if any(weight_in(cell) == 0 for cell in table.values(third)):
            warn(
                f"{builder.name}: column {third + 1} was read as weights, so a 0 there means no "
                f"link. If it is something else, add {flags(weight='none')}."
            )
        return third
