// Writes a page position by position, one each clock.
`ifdef HAS_WORDS
// A position's context is the link from its left plus the link from above. Its data chooses one of that context's
// transitions, which gives its cells and the links that it leaves.
`else
`ifdef HAS_LINKS
// A position's data and the link from its left choose a transition, which gives its cells and the next link.
`endif
`endif
//
// Both sides move a beat at a rising edge where valid and ready are high.
// code-README.md says where each cell goes.

`timescale 1ns / 1ps
`default_nettype none

module code_encoder (clk, rst, in_valid, in_ready, in_data, out_valid, out_ready, out_cells, out_shown, out_last);
    localparam DATA_BITS = 0;
    localparam CELLS = 0;  // of a position
    localparam CELL_BITS = 0;

    input wire clk;
    input wire rst;  // synchronous; the next position is then a page's first

    input wire in_valid;
    output wire in_ready;
    input wire [DATA_BITS-1:0] in_data;  // the page's next bits, the first one highest

    output reg out_valid;
    input wire out_ready;
    output wire [CELLS*CELL_BITS-1:0] out_cells;  // the first one highest
    output reg [CELLS-1:0] out_shown;  // which of them go on the page
    output reg out_last;  // the page's last position

    `MEMORIES

    wire step;  // the next position is laid
    wire move = step;

    `include "scan.vh"

    `ifdef HAS_LINKS
    // ---- Links ----

    localparam RIGHT_BITS = 0;
    localparam [RIGHT_BITS-1:0] START_LINK = 0;

    wire [RIGHT_BITS-1:0] right;  // left by the last position
    `ifdef GRID
    wire [RIGHT_BITS-1:0] left = leftmost ? START_LINK : right;
    `else
    wire [RIGHT_BITS-1:0] left = out_last ? START_LINK : right;
    `endif
    `ifdef HAS_WORDS

    localparam DOWN_BITS = 0;
    localparam LINE_BITS = DOWN_BITS;
    wire [DOWN_BITS-1:0] down;
    wire [LINE_BITS-1:0] line_in = down;
    `include "line.vh"

    `ifdef GRID
    wire [DOWN_BITS-1:0] above = topmost ? {DOWN_BITS{1'b0}} : line_out;
    `else
    wire page_ends = last;
    `include "first_line.vh"
    wire [DOWN_BITS-1:0] above = fresh ? first_link : line_out;
    `endif

    localparam CONTEXT_BITS = 0;
    wire [CONTEXT_BITS-1:0] links =
        {{CONTEXT_BITS - RIGHT_BITS{1'b0}}, left} + {{CONTEXT_BITS - DOWN_BITS{1'b0}}, above};
    `endif
    `endif

    `ifdef CLOSES
    `include "closing.vh"
    `endif
    // ---- Laying a position ----

    wire room = !rst && (!out_valid || out_ready);
    `ifdef ALL_CARRY
    wire [DATA_BITS-1:0] choice = in_data;
    assign in_ready = room;
    assign step = room && in_valid;
    `else
    // A position that carries no data takes its first transition, and waits for data only if it opens a page.
    wire [DATA_BITS-1:0] choice = carries ? in_data : {DATA_BITS{1'b0}};
    assign in_ready = room && carries;
    assign step = room && (in_valid || !(carries || out_last));
    `endif

    wire [CELLS*CELL_BITS-1:0] laid;
    `ifdef CLOSES
    wire lays = step && !closing;
    assign out_cells = out_closing ? closing_cells : laid;
    `else
    wire lays = step;
    assign out_cells = laid;
    `endif

    `ifdef HAS_WORDS
    reg [CELLS*CELL_BITS+RIGHT_BITS+DOWN_BITS-1:0] transition;
    assign {laid, right, down} = transition;
    always @(posedge clk) if (lays) transition <= transitions({links, choice});
    `else
    `ifdef HAS_LINKS
    reg [CELLS*CELL_BITS+RIGHT_BITS-1:0] transition;
    assign {laid, right} = transition;
    always @(posedge clk) if (lays) transition <= transitions({left, choice});
    `else
    reg [CELLS*CELL_BITS-1:0] transition;
    assign laid = transition;
    always @(posedge clk) if (lays) transition <= transitions(choice);
    `endif
    `endif

    always @(posedge clk) begin
        if (step) out_shown <= shown_cells;
        if (rst) begin
            out_valid <= 1'b0;
            out_last <= 1'b1;
        end else begin
            if (room) out_valid <= step;
            if (step) out_last <= last;
        end
    end

    `TABLES
endmodule

`default_nettype wire
