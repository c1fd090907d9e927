    // ---- Where the next position lies ----

    `ifdef GRID
    // The tiles overlap. Past the whole positions may come a margin, which the page crops and which carries no data.
    localparam ROW_BITS = 0;
    localparam COLUMN_BITS = 0;
    localparam [ROW_BITS-1:0] LAST_ROW = 0;
    localparam [ROW_BITS-1:0] LAST_WHOLE_ROW = 0;
    localparam [COLUMN_BITS-1:0] LAST_COLUMN = 0;
    localparam [COLUMN_BITS-1:0] LAST_WHOLE_COLUMN = 0;

    reg [ROW_BITS-1:0] row;
    reg [COLUMN_BITS-1:0] column;
    wire topmost = row == 0;
    wire leftmost = column == 0;
    wire lowest = row == LAST_ROW;
    wire rightmost = column == LAST_COLUMN;
    wire last = lowest && rightmost;
    wire carries = !(lowest && LAST_ROW != LAST_WHOLE_ROW) && !(rightmost && LAST_COLUMN != LAST_WHOLE_COLUMN);
    `ifdef DECODER
    wire closes = row == LAST_WHOLE_ROW && column == LAST_WHOLE_COLUMN;  // the page's data is then complete
    `else

    // The cells of a tile that it does not share with the tile above, or to its left; and that a margin shows.
    localparam [CELLS-1:0] OWN_ROWS = 0;
    localparam [CELLS-1:0] OWN_COLUMNS = 0;
    localparam [CELLS-1:0] LOWEST_SHOWN = 0;
    localparam [CELLS-1:0] RIGHTMOST_SHOWN = 0;
    wire [CELLS-1:0] shown_cells = (OWN_ROWS | {CELLS{topmost}}) & (OWN_COLUMNS | {CELLS{leftmost}})
        & (LOWEST_SHOWN | {CELLS{!lowest}}) & (RIGHTMOST_SHOWN | {CELLS{!rightmost}});
    `endif

    always @(posedge clk) begin
        if (rst || (move && rightmost)) column <= 0;
        else if (move) column <= column + 1'b1;
        if (rst || (move && last)) row <= 0;
        else if (move && rightmost) row <= row + 1'b1;
    end
    `else
    `ifdef HAS_HIDDEN
    // The positions write one stream of cells. It is cut every STRIDE cells, and a row shows the first WIDTH of each
    // cut. `row` and `column` are those of a position's first cell.
    localparam ROW_BITS = 0;
    localparam COLUMN_BITS = 0;
    localparam [ROW_BITS-1:0] LAST_ROW = 0;
    localparam [COLUMN_BITS-1:0] STEP = 0;
    localparam [COLUMN_BITS-1:0] WIDTH = 0;
    localparam [COLUMN_BITS-1:0] STRIDE = 0;

    reg [ROW_BITS-1:0] row;
    reg [COLUMN_BITS-1:0] column;
    wire lowest = row == LAST_ROW;
    wire wraps = column + STEP >= STRIDE;
    wire last = lowest && wraps;
    wire shown = column + STEP <= WIDTH;

    // A position carries data if all its cells are shown, and so are those of the positions that its decoder looks at.
    `ifdef TWIN_WORDS
    localparam [COLUMN_BITS-1:0] TO_BELOW = 0;  // cells
    wire [COLUMN_BITS-1:0] below_end = column + TO_BELOW + STEP;
    wire below_shown = below_end <= WIDTH || (!lowest && below_end >= STRIDE + STEP && below_end <= STRIDE + WIDTH);
    `endif
    wire carries =
    `ifdef TWIN_WORDS
        below_shown &&
    `endif
    `ifdef TWIN_STATES
        column + STEP + STEP <= WIDTH &&
    `endif
        shown;

    `ifdef DECODER
    localparam [ROW_BITS-1:0] COMPLETING_ROW = 0;
    localparam [COLUMN_BITS-1:0] COMPLETING_COLUMN = 0;
    wire closes = row == COMPLETING_ROW && column == COMPLETING_COLUMN;  // the page's data is then complete
    `else
    wire [CELLS-1:0] shown_cells;
    genvar each;
    generate
        for (each = 0; each < CELLS; each = each + 1) begin : showing
            wire [COLUMN_BITS-1:0] its_column = column + each[COLUMN_BITS-1:0];
            assign shown_cells[CELLS-1-each] = its_column < WIDTH || (its_column >= STRIDE && !lowest);
        end
    endgenerate
    `endif

    always @(posedge clk) begin
        if (rst || (move && last)) begin
            row <= 0;
            column <= 0;
        end else if (move && wraps) begin
            row <= row + 1'b1;
            column <= column + STEP - STRIDE;
        end else if (move) begin
            column <= column + STEP;
        end
    end
    `else
    // The positions write the page's cells in order, and run on from one row into the next.
    localparam POSITION_BITS = 0;
    localparam [POSITION_BITS-1:0] LAST_POSITION = 0;

    reg [POSITION_BITS-1:0] position;
    wire last = (position & LAST_POSITION) == LAST_POSITION;  // counting up, no earlier one has all these bits
    `ifdef DECODER
    localparam [POSITION_BITS-1:0] COMPLETING_POSITION = 0;
    wire closes = (position & COMPLETING_POSITION) == COMPLETING_POSITION;  // the page's data is then complete
    `else
    localparam [CELLS-1:0] LAST_SHOWN = 0;  // the page may crop its last position
    wire [CELLS-1:0] shown_cells = LAST_SHOWN | {CELLS{!last}};
    `endif

    always @(posedge clk) begin
        if (rst || (move && last)) position <= 0;
        else if (move) position <= position + 1'b1;
    end
    `ifdef ALL_CARRY
    `ifdef DECODER
    wire carries = 1'b1;
    `endif
    `else

    localparam [POSITION_BITS-1:0] LAST_DATA = 0;  // later positions carry no data
    reg carries;
    always @(posedge clk) begin
        if (rst || (move && last)) carries <= 1'b1;
        else if (move && (position & LAST_DATA) == LAST_DATA) carries <= 1'b0;
    end
    `endif
    `endif
    `endif
