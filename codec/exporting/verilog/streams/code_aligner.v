// Finds the codewords in raw cells, and goes before the decoder. It gives nothing until the first sync mark, and from
// then on a beat for each that it takes. Where a mark shows that cells were lost or gained, it moves its cut. The first
// beat, and the first after each move, starts with that mark's sync word.
//
// Both sides move a beat at a rising edge where valid and ready are high.

`timescale 1ns / 1ps
`default_nettype none

module code_aligner (clk, rst, hold, in_valid, in_ready, in_cells, out_valid, out_ready, out_cells, out_moved);
    localparam LANES = 0;
    localparam CELLS = 0;  // of a codeword
    localparam CELL_BITS = 0;
    localparam BEAT = LANES * CELLS;

    input wire clk;
    input wire rst;  // synchronous
    input wire hold;  // while high, a cut that was found stays; so a mark that noise has made does no harm

    input wire in_valid;
    output wire in_ready;
    input wire [BEAT*CELL_BITS-1:0] in_cells;  // the first one highest

    output reg out_valid;
    input wire out_ready;
    output reg [BEAT*CELL_BITS-1:0] out_cells;
    output reg out_moved;  // this is the first beat at a new cut

    wire advance = !rst && (!out_valid || out_ready);  // both stages move together
    wire step = advance && in_valid;
    assign in_ready = advance;

    // ---- The marks ----

    `include "marks.vh"

    // A beat that is cut `back` cells early starts SPAN + back cells from the window's end.
    localparam END = 0;  // the cells of a sync word, up to its mark's last
    localparam SPAN = END > BEAT ? END : BEAT;
    localparam WINDOW = SPAN + BEAT - 1;
    reg [WINDOW*CELL_BITS-1:0] window;
    wire [(WINDOW+BEAT)*CELL_BITS-1:0] next_window = {window, in_cells};

    // Cells from before the reset make no mark.
    localparam [32*MARKS-1:0] MARK_CELLS = 0;
    reg [WINDOW-1:0] filled;
    wire [WINDOW+BEAT-1:0] next_filled = {filled, {BEAT{1'b1}}};

    reg [MARKS-1:0] marks;
    reg [BEAT-1:0] opens;  // for each cut, whether a sync word starts there
    integer cut, mark;

    always @* begin
        for (cut = 0; cut < BEAT; cut = cut + 1) begin
            marks = marks_in(next_window[(cut + SPAN - END)*CELL_BITS +: MARK_CELL_BITS]);
            for (mark = 0; mark < MARKS; mark = mark + 1)
                marks[mark] = marks[mark] && next_filled[cut + SPAN - END + MARK_CELLS[32*mark +: 32] - 1];
            opens[cut] = |marks;
        end
    end

    // ---- The cut ----

    // The latest mark decides where in a codeword the cut falls.
    `ifdef HAS_LANES
    // Of the marks that agree with it, the earliest opens the beat.
    `endif
    localparam PHASE_BITS = 0;
    localparam BACK_BITS = 0;
    reg [PHASE_BITS-1:0] phase, found_phase;
    reg [BACK_BITS-1:0] back, found_back;
    reg locked, moved, window_valid;
    integer lane, each;

    always @* begin
        {found_phase, found_back} = 0;
        for (lane = LANES - 1; lane >= 0; lane = lane - 1)
            for (each = CELLS - 1; each >= 0; each = each - 1)
                if (opens[lane*CELLS + each]) found_phase = each[PHASE_BITS-1:0];
        `ifdef HAS_LANES
        for (each = 0; each < BEAT; each = each + 1)
            if (opens[each] && {{32 - PHASE_BITS{1'b0}}, found_phase} == each % CELLS) found_back = each[BACK_BITS-1:0];
        `else
        found_back = found_phase;
        `endif
    end

    wire moves = |opens && (!locked || (!hold && found_phase != phase));

    always @(posedge clk) begin
        if (step) begin
            window <= next_window[WINDOW*CELL_BITS-1:0];
            filled <= next_filled[WINDOW-1:0];
            moved <= moves;
            if (moves) {locked, phase, back} <= {1'b1, found_phase, found_back};
        end
        if (advance) begin
            out_cells <= window[(SPAN - BEAT + {{32 - BACK_BITS{1'b0}}, back})*CELL_BITS +: BEAT*CELL_BITS];
            out_moved <= moved;
            {window_valid, out_valid} <= {in_valid, window_valid && locked};
        end
        if (rst) {window, filled, locked, window_valid, out_valid} <= 0;
    end
endmodule

`default_nettype wire
