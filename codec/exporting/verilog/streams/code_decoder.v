// Reads an endless stream. Each lane takes a codeword and gives its symbol, and the first lane is the highest.
`ifdef LONG_SYNC
// A sync word of several codewords gives one symbol, control 0.
`endif
`ifdef WAITS
// It looks ahead, so a beat comes out only once later ones have gone in.
`endif
//
// Both sides move a beat at a rising edge where valid and ready are high.

`timescale 1ns / 1ps
`default_nettype none

module code_decoder (
    clk, rst, in_valid, in_ready, in_cells, out_valid, out_ready,
    `ifdef HAS_GAPS
    out_keep,
    `endif
    `ifdef HAS_CONTROLS
    out_control,
    `endif
    out_data, out_damaged
);
    localparam LANES = 0;
    localparam DATA_BITS = 0;  // of a lane
    localparam WORD_BITS = 0;  // of a codeword

    input wire clk;
    input wire rst;  // synchronous

    input wire in_valid;
    output wire in_ready;
    input wire [LANES*WORD_BITS-1:0] in_cells;  // the first one highest

    output wire out_valid;
    input wire out_ready;
    `ifdef HAS_GAPS
    output wire [LANES-1:0] out_keep;  // low in the lanes of a sync word's later codewords, which hold no symbol
    `endif
    `ifdef HAS_CONTROLS
    output reg [LANES-1:0] out_control;  // the lane's data is then the number of a control
    `endif
    output reg [LANES*DATA_BITS-1:0] out_data;
    output reg [LANES-1:0] out_damaged;  // the encoder cannot have written the lane's cells; its symbol may be anything

    `MEMORIES

    wire advance = !rst && (!out_valid || out_ready);  // all stages move together
    assign in_ready = advance;

    `ifdef HAS_ROLES
    `include "sync.vh"
    `else
    wire [LANES*WORD_BITS-1:0] keys = in_cells;
    wire key_valid = in_valid;
    `endif

    // ---- Each lane's piece ----

    localparam PIECE_BITS = 0;
    `ifdef EVERY_KEY
    wire [LANES*PIECE_BITS-1:0] pieces = keys;  // a codeword is short enough to serve as its own number
    `else
    localparam KEY_BITS = WORD_BITS;
    wire [LANES*PIECE_BITS-1:0] pieces;

    genvar hashed;
    for (hashed = 0; hashed < LANES; hashed = hashed + 1) begin : hashes
    wire [KEY_BITS-1:0] key = keys[hashed*KEY_BITS +: KEY_BITS];
    `include "../hash.vh"
    assign pieces[hashed*PIECE_BITS +: PIECE_BITS] = piece;
    end

    `endif
    `include "../roles.vh"
    `ifdef HAS_ROLES
    wire [SYNC_BITS-1:0] piece_sync = piece_role[SYNC_BITS-1:0];
    `endif

    `ifdef HAS_CONTROLS
    localparam SAID_BITS = 2 + DATA_BITS;  // damaged, control, data
    `else
    localparam SAID_BITS = 1 + DATA_BITS;  // damaged, data
    `endif
    reg [LANES*SAID_BITS-1:0] said;
    reg said_valid;
    `ifdef HAS_ROLES
    reg [SYNC_BITS-1:0] said_sync;
    `endif

    `ifdef STATELESS
    `include "stateless.vh"
    `else
    `include "sets.vh"
    `endif

    // ---- The symbols ----

    `ifdef LONG_SYNC
    `ifdef HAS_GAPS
    assign out_keep = ~said_sync[LANES +: LANES];
    `endif
    assign out_valid = said_valid && !(&said_sync[LANES +: LANES]);
    `else
    assign out_valid = said_valid;
    `endif

    integer each;
    always @* begin
        for (each = 0; each < LANES; each = each + 1) begin
            `ifdef HAS_CONTROLS
            {out_damaged[each], out_control[each], out_data[each*DATA_BITS +: DATA_BITS]} =
                `ifdef HAS_ROLES
                said_sync[each] ? {2'b01, {DATA_BITS{1'b0}}} :
                `endif
                said[each*SAID_BITS +: SAID_BITS];
            `else
            {out_damaged[each], out_data[each*DATA_BITS +: DATA_BITS]} = said[each*SAID_BITS +: SAID_BITS];
            `endif
        end
    end

    `TABLES
endmodule

`default_nettype wire
