    // ---- Sync words, which are known by their marks, whatever came before ----

    localparam END_BITS = 0;  // of a sync word, up to the end of its mark
    `include "marks.vh"

    localparam BEAT_BITS = LANES * WORD_BITS;
    `ifdef MARK_IS_LATE
    // The beats wait, until every sync word that may start in the oldest one has shown its mark.
    localparam AHEAD = 0;
    reg [AHEAD*BEAT_BITS-1:0] earlier;
    reg [AHEAD-1:0] filled;
    wire [(AHEAD+1)*BEAT_BITS-1:0] window = {earlier, in_cells};
    wire [AHEAD:0] next_filled = {filled, 1'b1};
    wire key_valid = in_valid && next_filled[AHEAD];

    always @(posedge clk) begin
        if (advance && in_valid) earlier <= window[AHEAD*BEAT_BITS-1:0];
        if (rst) filled <= 0;
        else if (advance && in_valid) filled <= next_filled[AHEAD-1:0];
    end
    `else
    localparam AHEAD = 0;
    wire [BEAT_BITS-1:0] window = in_cells;
    wire key_valid = in_valid;
    `endif
    wire [BEAT_BITS-1:0] keys = window[AHEAD*BEAT_BITS +: BEAT_BITS];

    localparam COUNT_BITS = 0;
    localparam [COUNT_BITS-1:0] SYNC_WORDS = 0;  // its codewords
    reg [COUNT_BITS-1:0] to_go, next_to_go;  // of the last sync word, counting the position before
    reg [MARKS-1:0] marks;
    reg [LANES-1:0] opens;  // a sync word starts in the lane
    `ifdef LONG_SYNC
    reg [LANES-1:0] goes_on;  // one that started earlier
    `endif
    `ifndef STATELESS
    reg [LANES-1:0] resumes;  // the position before is of a sync word, so the mark tells the state
    reg [MARKS-1:0] last_marks, next_marks;
    reg [LANES*MARKS-1:0] marks_before;
    `endif
    integer slot;

    always @* begin
        next_to_go = to_go;
        `ifndef STATELESS
        next_marks = last_marks;
        `endif
        for (slot = LANES - 1; slot >= 0; slot = slot - 1) begin
            marks = marks_in(window[AHEAD*BEAT_BITS + (slot+1)*WORD_BITS - END_BITS +: MARK_CELL_BITS]);
            opens[slot] = |marks;
            `ifndef STATELESS
            resumes[slot] = next_to_go != 0;
            marks_before[slot*MARKS +: MARKS] = next_marks;
            if (opens[slot]) next_marks = marks;
            `endif
            if (opens[slot]) next_to_go = SYNC_WORDS;
            else if (next_to_go != 0) next_to_go = next_to_go - 1'b1;
            `ifdef LONG_SYNC
            goes_on[slot] = !opens[slot] && next_to_go != 0;
            `endif
        end
    end

    always @(posedge clk) begin
        `ifndef STATELESS
        if (advance && key_valid) last_marks <= next_marks;
        `endif
        if (rst) to_go <= 0;
        else if (advance && key_valid) to_go <= next_to_go;
    end

    `ifdef LONG_SYNC
    localparam SYNC_BITS = 2 * LANES;
    wire [SYNC_BITS-1:0] sync = {goes_on, opens};
    `else
    localparam SYNC_BITS = LANES;
    wire [SYNC_BITS-1:0] sync = opens;
    `endif
    `ifdef STATELESS
    localparam ROLE_BITS = SYNC_BITS;
    wire [ROLE_BITS-1:0] role = sync;
    `else
    localparam ROLE_BITS = LANES * MARKS + LANES + SYNC_BITS;
    wire [ROLE_BITS-1:0] role = {marks_before, resumes, sync};
    `endif
