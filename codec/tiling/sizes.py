"""Which sizes of page a collection has, and the scan of each."""

from codec.base import Size, TilesatError, check_matrix_size
from codec.collections import Collection, Scan, StateCollection, pages_clash, row_length, step_of


class Sizes:
    def __init__(self, collection: Collection) -> None:
        self.collection = collection
        self.step = step_of(collection)
        self.overlap = collection.tile_size[0] - self.step[0], collection.tile_size[1] - self.step[1]
        self.table = table = collection.table if isinstance(collection, StateCollection) else None
        self.width = collection.tile_size[0] if table and table.one_width else None  # the only one, if there is one
        self.template = collection.template
        if self.template:
            self.width = self.template.size[0]
        self.least_width = 1 if table and table.one_stream else collection.tile_size[0]
        self._scans: dict[int, Scan] = {}  # by width

    def scan(self, width: int, height: int) -> Scan:
        self._check_own_width(width)
        tile_width, tile_height = self.collection.tile_size
        if width < self.least_width or height < tile_height:
            raise TilesatError(f"a {width}x{height} matrix is smaller than one {tile_width}x{tile_height} tile")
        check_matrix_size(width, height)
        if width not in self._scans:
            self._scans[width] = Scan.of(self.collection, (width, height))
        scan = self._scans[width].with_height(height)
        if not scan.carries.any():
            raise TilesatError(
                f"at a width of {width} no position carries data, since its decoder would look past the edge; "
                f"use a width such as {scan.length}"
            )
        return scan

    def with_rows(self, width: int, rows: int) -> Scan:
        """Of a page with so many rows of positions."""
        return self.scan(width, rows * self.step[1] + self.overlap[1])

    def rows_for(self, width: int, positions: int) -> int:
        """The fewest rows of positions in which so many carry data."""
        scan = self.with_rows(width, 1)
        while scan.positions < positions:  # no row has more than a turn
            scan = scan.with_rows(scan.rows + max(1, (positions - scan.positions) // scan.turn))
        return scan.rows

    def size_of(self, columns: int, rows: int) -> Size:
        """A matrix of about so many positions, at a width that wastes no cell."""
        width, height = columns * self.step[0] + self.overlap[0], rows * self.step[1] + self.overlap[1]
        if not (table := self.table):
            return width, height
        widths = range(width + table.skew, self.step[0] - 1, -self.step[0])
        whole = (each for each in widths if row_length(table, each) == each)
        return next(whole, None) or row_length(table, self.step[0]), height

    @property
    def more_room(self) -> str:
        """How to get larger pages, in words."""
        return "synthesize a code for a larger template" if self.template else "choose a larger page"

    def check_page(self, size: Size) -> None:
        """A matrix with fewer rows has a scan, as the top of a page, but is never written alone."""
        if self.template and size != self.template.size:
            own, other = ("{}x{}".format(*each) for each in (self.template.size, size))
            raise TilesatError(f"this collection has a template, so its pages are {own}, not {other}")

    def check_width(self, width: int) -> None:
        self._check_own_width(width)
        if width < self.least_width:
            tile_width, tile_height = self.collection.tile_size
            why = f": no matrix is smaller than one {tile_width}x{tile_height} tile" if self.least_width > 1 else ""
            raise TilesatError(f"the width must be at least {self.least_width}, not {width}{why}")

    def closing_size(self, size: Size, towards: int = 1) -> Size:
        """The page of this width that closes, and is nearest in height: from this one up, or else down."""
        scan = self.scan(*size)
        rows = None if scan.closes else scan.closing_rows(scan.rows, towards)
        return scan.with_rows(rows).size if rows else size

    def check_closes(self, scan: Scan) -> None:
        if scan.closings and not scan.closes:
            nearest = scan.closings.nearest(scan.size)
            advice = "; the nearest size that can is {}x{}".format(*nearest) if nearest else ""
            raise TilesatError(f"a {scan.width}x{scan.height} page cannot end so that it joins the next{advice}")

    def check_joins(self, scan: Scan, fixed: bool) -> None:
        """For pages that will be written with no frame, as for a link."""
        self.check_closes(scan)
        if self.template or not pages_clash(self.collection, scan, fixed):
            return
        cause, cure = "an earlier release made this collection", "again"
        if self.collection.tile_size[1] > 1:
            cause, cure = "its tiles are several rows high", "with no --tile, or with one of one row"
        raise TilesatError(
            f"these pages could break the constraint where they join, since {cause}. "
            f"Pages that you have still decode with it. For new ones, run `tilesat synth` {cure}"
        )

    def _check_own_width(self, width: int) -> None:
        if self.template and width != self.width:
            own = "{}x{}".format(*self.template.size)
            raise TilesatError(f"this collection has a template, so its pages are {own}, not {width} cells wide")
        if self.width not in (None, width):
            raise TilesatError(
                f"this collection is for matrices {self.width} cells wide, not {width}: at another width its patterns "
                f"would not be avoided. A file of {self.width} rows needs --transpose, with sizes given as before that"
            )
