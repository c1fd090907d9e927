// Reads a page position by position, one each clock. It takes the beats that the encoder gives, and ignores the cells
// that those do not show. It goes on after damage, and every later word of data keeps its place.
//
// Both sides move a beat at a rising edge where valid and ready are high.
// code-README.md says where each cell comes from.

`timescale 1ns / 1ps
`default_nettype none

module code_decoder (clk, rst, in_valid, in_ready, in_cells, out_valid, out_ready, out_data, out_damaged, out_last);
    localparam DATA_BITS = 0;
    localparam CELLS = 0;  // of a position
    localparam CELL_BITS = 0;
    localparam KEY_BITS = CELLS * CELL_BITS;

    input wire clk;
    input wire rst;  // synchronous; the next position is then a page's first

    input wire in_valid;
    output wire in_ready;
    input wire [KEY_BITS-1:0] in_cells;  // the first one highest

    output reg out_valid;
    input wire out_ready;
    output wire [DATA_BITS-1:0] out_data;  // the page's next bits, the first one highest
    output wire out_damaged;  // the encoder cannot have written the cells that they come from
    output reg out_last;  // the page's last bits

    `MEMORIES

    wire advance = !rst && (!out_valid || out_ready);  // all stages move together
    wire move = advance && in_valid;
    assign in_ready = advance;

    `include "scan.vh"

    `ifdef GRID
    `include "tiles.vh"
    `else
    `ifdef STATELESS
    `include "stateless.vh"
    `else
    `include "sets.vh"
    `endif
    `endif

    `TABLES
endmodule

`default_nettype wire
