    // ---- The position's piece ----

    wire [KEY_BITS-1:0] key = in_cells;
    `ifdef HAS_HIDDEN
    localparam ROLE_BITS = 4;
    wire [ROLE_BITS-1:0] role = {shown, carries, closes, last};
    `else
    localparam ROLE_BITS = 3;
    wire [ROLE_BITS-1:0] role = {carries, closes, last};
    `endif
    `include "pieces.vh"

    wire step = advance && piece_valid;  // its entry is looked up
    `ifdef HAS_HIDDEN
    wire piece_shown, piece_carries, piece_closes, page_ends;
    assign {piece_shown, piece_carries, piece_closes, page_ends} = piece_role;
    `else
    wire piece_carries, piece_closes, page_ends;
    assign {piece_carries, piece_closes, page_ends} = piece_role;
    `endif

    // ---- Its entry ----

    // The decoder has links of its own. Each stands for a set of the encoder's, among which it cannot tell.
    // These wires are what the last position's entry holds.
    localparam RIGHT_BITS = 0;
    wire [RIGHT_BITS-1:0] right;
    `ifdef HAS_WORDS
    localparam DOWN_BITS = 0;
    wire [DOWN_BITS-1:0] down;
    `endif
    wire missed;  // no context fits the cells
    `ifdef LOOKS_AHEAD

    // Several transitions of a context may share their cells, so an entry gives only a group of them. Those leave
    // different links, which later entries reveal by their marks.
    localparam GROUP_BITS = 0;
    localparam MARK_BITS = 0;
    wire [GROUP_BITS-1:0] group;
    wire [MARK_BITS-1:0] left_mark;  // for the position before
    reg [GROUP_BITS-1:0] last_group;
    reg last_carries, last_missed;
    `ifdef LOOKS_BELOW
    wire [MARK_BITS-1:0] upper_mark;  // for the position above
    localparam FOUND_BITS = GROUP_BITS + 2 * MARK_BITS;
    `else
    localparam FOUND_BITS = GROUP_BITS + MARK_BITS;
    `endif
    `else
    localparam FOUND_BITS = DATA_BITS;
    `endif
    wire [FOUND_BITS-1:0] found;

    localparam [RIGHT_BITS-1:0] START_LINK = 0;
    reg opening;  // the next position is a page's first
    wire [RIGHT_BITS-1:0] left = opening ? START_LINK : right;
    `ifdef HAS_WORDS

    `ifdef LOOKS_BELOW
    localparam LINE_BITS = 2 + GROUP_BITS + MARK_BITS + DOWN_BITS;
    wire [LINE_BITS-1:0] line_in = {last_carries, last_missed || missed, last_group, left_mark, down};
    `else
    localparam LINE_BITS = DOWN_BITS;
    wire [LINE_BITS-1:0] line_in = down;
    `endif
    `include "line.vh"

    `include "first_line.vh"
    wire [DOWN_BITS-1:0] above = fresh ? first_link : line_out[DOWN_BITS-1:0];
    `endif

    localparam PLACE_BITS = 0;
    localparam [PLACE_BITS-1:0] LEFT_SCALE = 0;
    `ifdef HAS_HIDDEN
    // A symbol is the piece, plus IDLE_SYMBOLS if the position carries no data; or it says that some cells are hidden.
    localparam [PLACE_BITS-1:0] IDLE_SYMBOLS = 0;
    localparam [PLACE_BITS-1:0] HIDDEN_SYMBOL = 0;
    wire [PLACE_BITS-1:0] sight = {{PLACE_BITS - PIECE_BITS{1'b0}}, piece};
    wire [PLACE_BITS-1:0] symbol = piece_carries ? sight : piece_shown ? sight + IDLE_SYMBOLS : HIDDEN_SYMBOL;
    `else
    wire [PLACE_BITS-1:0] symbol = {{PLACE_BITS - PIECE_BITS{1'b0}}, piece};
    `endif
    `ifdef HAS_WORDS
    localparam [PLACE_BITS-1:0] SYMBOLS = 0;
    wire [PLACE_BITS-1:0] place = {{PLACE_BITS - RIGHT_BITS{1'b0}}, left} * LEFT_SCALE
        + {{PLACE_BITS - DOWN_BITS{1'b0}}, above} * SYMBOLS + symbol;
    localparam ENTRY_BITS = RIGHT_BITS + DOWN_BITS + 1 + FOUND_BITS;
    `else
    wire [PLACE_BITS-1:0] place = {{PLACE_BITS - RIGHT_BITS{1'b0}}, left} * LEFT_SCALE + symbol;
    localparam ENTRY_BITS = RIGHT_BITS + 1 + FOUND_BITS;
    `endif

    `ifdef INTERLEAVED
    // The entries of all links from the left are interleaved, to save room. Where an entry has another owner, the
    // cells are damaged, and a fallback makes the best of them alone.
    localparam SYMBOL_BITS = 0;
    reg [RIGHT_BITS-1:0] owner, asker;
    reg [ENTRY_BITS-1:0] owned, fallback;
    wire [ENTRY_BITS-1:0] entry = owner == asker ? owned : fallback;
    always @(posedge clk) begin
        if (step) begin
            {owner, owned} <= entries(place);
            fallback <= fallbacks(symbol[SYMBOL_BITS-1:0]);
            asker <= left;
        end
    end
    `else
    reg [ENTRY_BITS-1:0] entry;
    always @(posedge clk) if (step) entry <= entries(place);
    `endif
    `ifdef HAS_WORDS
    assign {right, down, missed, found} = entry;
    `else
    assign {right, missed, found} = entry;
    `endif

    always @(posedge clk) begin
        if (rst) opening <= 1'b1;
        else if (step) opening <= page_ends;
    end

    // ---- The data ----

    `ifdef LOOKS_AHEAD
    reg entry_valid, entry_carries, entry_closes;
    `ifdef LOOKS_BELOW
    reg entry_fresh;
    assign {group, left_mark, upper_mark} = found;

    // The entry completes the position above its own.
    wire due, due_missed;
    wire [GROUP_BITS-1:0] due_group;
    wire [MARK_BITS-1:0] due_mark;
    assign {due, due_missed, due_group, due_mark} = line_out[LINE_BITS-1:DOWN_BITS];
    wire completes = entry_valid && !entry_fresh && due;
    wire any_missed = due_missed || missed;
    wire [GROUP_BITS+MARK_BITS-1:0] marked = {due_group, due_mark | upper_mark};
    `else
    assign {group, left_mark} = found;

    // The entry completes the position before its own.
    wire completes = entry_valid && last_carries;
    wire any_missed = last_missed || missed;
    wire [GROUP_BITS+MARK_BITS-1:0] marked = {last_group, left_mark};
    `endif

    reg [DATA_BITS:0] choice;  // its highest bit says that the group has no transition with these marks
    reg choice_missed;
    assign out_data = choice[DATA_BITS-1:0];
    assign out_damaged = choice[DATA_BITS] || choice_missed;

    always @(posedge clk) begin
        if (step) begin
            {last_group, last_missed, entry_closes} <= {group, missed, piece_closes};
            `ifdef LOOKS_BELOW
            entry_fresh <= fresh;
            `endif
        end
        if (advance) begin
            choice <= choices(marked);
            {choice_missed, out_last} <= {any_missed, entry_closes};
        end
        if (rst) begin
            {entry_valid, entry_carries, last_carries, out_valid} <= 4'b0000;
        end else begin
            if (step) {entry_carries, last_carries} <= {piece_carries, entry_carries};
            if (advance) {entry_valid, out_valid} <= {piece_valid, completes};
        end
    end
    `else
    assign {out_damaged, out_data} = {missed, found};

    always @(posedge clk) begin
        if (step) out_last <= piece_closes;
        if (rst) out_valid <= 1'b0;
        else if (advance) out_valid <= piece_valid && piece_carries;
    end
    `endif
