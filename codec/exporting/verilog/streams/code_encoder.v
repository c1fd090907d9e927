// Writes an endless stream. Each lane takes a symbol and gives its codeword, and the first lane is the highest.
`ifdef LONG_SYNC
// Control 0 writes a sync word of several codewords, and `in_ready` is low for as long as that takes.
`endif
//
// Both sides move a beat at a rising edge where valid and ready are high.

`timescale 1ns / 1ps
`default_nettype none

`ifdef HAS_CONTROLS
module code_encoder (clk, rst, in_valid, in_ready, in_control, in_data, out_valid, out_ready, out_cells);
`else
module code_encoder (clk, rst, in_valid, in_ready, in_data, out_valid, out_ready, out_cells);
`endif
    localparam LANES = 0;
    localparam DATA_BITS = 0;  // of a lane
    localparam WORD_BITS = 0;  // of a codeword

    input wire clk;
    input wire rst;  // synchronous

    input wire in_valid;
    output wire in_ready;
    `ifdef HAS_CONTROLS
    input wire [LANES-1:0] in_control;  // the lane's data is then the number of a control
    `endif
    input wire [LANES*DATA_BITS-1:0] in_data;

    output reg out_valid;
    input wire out_ready;
    output reg [LANES*WORD_BITS-1:0] out_cells;  // the first one highest

    `MEMORIES

    `ifdef NUMBERS_CONTROLS
    localparam CONTROL_BITS = 0;  // only these bits of a control's number count
    `endif
    wire room = !rst && (!out_valid || out_ready);
    `ifdef LONG_SYNC

    `include "spread.vh"
    `else
    wire step = room && in_valid;
    assign in_ready = room;
    `ifdef HAS_CONTROLS
    wire [LANES-1:0] control = in_control;
    `endif
    wire [LANES*DATA_BITS-1:0] data = in_data;
    `endif

    // ---- The codewords ----

    `ifdef HAS_LINKS
    localparam STATE_BITS = 0;
    localparam [STATE_BITS-1:0] START = 0;
    reg [STATE_BITS-1:0] state;

    // Each lane starts in the state that the one before it leaves.
    function [LANES*WORD_BITS+STATE_BITS-1:0] laid(input [STATE_BITS-1:0] first_state, input [LANES*DATA_BITS-1:0] its_data);
        reg [STATE_BITS-1:0] its_state;
        reg [WORD_BITS-1:0] word;
        integer lane;
        begin
            its_state = first_state;
            for (lane = LANES - 1; lane >= 0; lane = lane - 1) begin
                `LOOK_UP
                laid[STATE_BITS + lane*WORD_BITS +: WORD_BITS] = word;
            end
            laid[STATE_BITS-1:0] = its_state;
        end
    endfunction

    `ifdef IN_A_MEMORY
    reg opening;  // nothing has come since the reset, which does not reach the register of a block memory
    always @(posedge clk) begin
        if (step) {out_cells, state} <= laid(opening ? START : state, data);
        if (rst) opening <= 1'b1;
        else if (step) opening <= 1'b0;
    end
    `else
    always @(posedge clk) begin
        if (step) {out_cells, state} <= laid(state, data);
        if (rst) state <= START;
    end
    `endif
    `else
    function [LANES*WORD_BITS-1:0] laid(input [LANES*DATA_BITS-1:0] its_data);
        reg [WORD_BITS-1:0] word;
        integer lane;
        for (lane = 0; lane < LANES; lane = lane + 1) begin
            `LOOK_UP
            laid[lane*WORD_BITS +: WORD_BITS] = word;
        end
    endfunction

    always @(posedge clk) if (step) out_cells <= laid(data);
    `endif

    always @(posedge clk) begin
        if (rst) out_valid <= 1'b0;
        else if (room) out_valid <= step;
    end

    `TABLES
endmodule

`default_nettype wire
