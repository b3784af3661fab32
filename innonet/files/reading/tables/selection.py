"""The rows that `where` keeps, and the columns that FIRST+LAST joins."""

from innonet.errors import some
from innonet.files.reading.cells import is_missing
from innonet.files.reading.rows import Row, row_of
from innonet.files.reading.tables.table import Table


def selected(table: Table) -> Table:
    """Return a table as the options cut and join it."""
    options, header, rows = table.builder.options, table.header, table.rows
    for column, cells in _conditions(table).items():
        rows = [row for row in rows if row.cell(column) in cells]
    if options.where and not rows:
        raise table.builder.fault(None, f"no row has {' and '.join(options.where)}. Drop one.")
    for name in (*(options.columns or ()), options.deal):
        if isinstance(name, str) and "+" in name and table.find(name) is None:
            parts = [table.require(part) for part in name.split("+")]
            rows = [_with_cell(row, parts[0], _joined(row, parts)) for row in rows]
            header = _with_cell(header or Row(0, (), table.width), parts[0], name)
    return table if rows is table.rows else Table(header, rows, table.sheet, table.builder)


def _conditions(table: Table) -> dict[int, set[str]]:
    """Return the cells that each column may have."""
    kept: dict[int, set[str]] = {}
    for text in table.builder.options.where or ():
        name, _, wanted = map(str.strip, text.partition("="))
        column = table.require(name)
        labels, known = table.value_labels(column), dict.fromkeys(table.cells(column))
        if not (cells := {cell for cell in known if wanted in (cell, labels.get(cell))}):
            doubt = f"no row has {wanted!r} in {table.title(column)}. Choose from: {some(known)}."
            raise table.builder.fault(None, doubt)
        kept.setdefault(column, set()).update(cells)
    return kept


def _joined(row: Row, columns: list[int]) -> str:
    return " ".join(
        cell for cell in map(row.cell, columns) if cell.isalpha() or not is_missing(cell)
    )


def _with_cell(row: Row, column: int, cell: str) -> Row:
    cells = [row.cell(place) for place in range(max(row.width, column + 1))]
    cells[column] = cell
    return row_of(row.line, cells)
