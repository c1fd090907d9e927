    // ---- The whole tile: the cells that come in, and those that it shares with its neighbours ----

    localparam STEP = 0;  // columns from one position to the next
    localparam [KEY_BITS-1:0] FROM_THE_LEFT = 0;
    reg [KEY_BITS-1:0] last_key;
    wire [KEY_BITS-1:0] from_left = FROM_THE_LEFT & {KEY_BITS{!leftmost}};
    wire [KEY_BITS-1:0] with_left = (in_cells & ~from_left) | ((last_key << STEP * CELL_BITS) & from_left);
    `ifdef SHARES_ROWS

    localparam LINE_BITS = 0;  // of the rows that it shares
    `ifndef NO_LINE
    wire step = move;
    `endif
    wire [LINE_BITS-1:0] line_in = last_key[LINE_BITS-1:0];
    `include "line.vh"

    wire [KEY_BITS-1:0] key = topmost ? with_left : {line_out, with_left[KEY_BITS-LINE_BITS-1:0]};
    `else
    wire [KEY_BITS-1:0] key = with_left;
    `endif
    always @(posedge clk) if (move) last_key <= key;

    // ---- Its piece ----

    localparam ROLE_BITS = 4;
    wire [ROLE_BITS-1:0] role = {topmost, leftmost, carries, closes};
    `include "pieces.vh"

    wire piece_topmost, piece_leftmost, piece_carries, piece_closes;
    assign {piece_topmost, piece_leftmost, piece_carries, piece_closes} = piece_role;

    // ---- Its choice. A tile's cells hold its context, so it only matters which neighbours it has ----

    reg [DATA_BITS:0] choice;
    assign {out_damaged, out_data} = choice;

    always @(posedge clk) begin
        if (advance) begin
            choice <= choices({piece, !piece_topmost, !piece_leftmost});
            out_last <= piece_closes;
        end
        if (rst) out_valid <= 1'b0;
        else if (advance) out_valid <= piece_valid && piece_carries;
    end
