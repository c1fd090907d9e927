// Checks the modules against the test vectors, which must be in the current folder. It prints PASS, or prints FAIL and
// exits with an error. The encoder's cells must be the vectors', and obey the constraint. The decoder must give every
// symbol back. Both run at full speed, where they must take a beat of cells each clock, and then with random stalls.
`ifdef HAS_SYNC
//
// Then the cells go through the aligner: from each offset, once with a cell lost and once with one gained. The symbols
// must be right from the first mark until the slip, and again from the next mark.
`endif
//
// A synthesized netlist has no tables to read: define NETLIST for that.

`timescale 1ns / 1ps
`default_nettype none

module code_tb;
    localparam LANES = 0;
    localparam DATA_BITS = 0;
    localparam CELLS = 0;  // of a codeword
    localparam CELL_BITS = 0;
    localparam WORD_BITS = CELLS * CELL_BITS;
    localparam SYMBOLS = 0;  // in the vectors, which data 0 follows for ever
    localparam WORDS = 0;
    localparam BEATS = 0;  // of cells: those of the vectors, and enough more to push them through
    localparam LATENCY = 10;  // clocks, at most

    wire data_in_ready, cells_in_ready;
    `ifdef HAS_SYNC
    wire raw_ready;
    wire any_ready = data_in_ready || cells_in_ready || raw_ready;
    `else
    wire any_ready = data_in_ready || cells_in_ready;
    `endif
    `include "../bench/clock.vh"

    `include "../bench/verdict.vh"

    `include "../bench/rules.vh"

    // ---- The vectors ----

    reg [31:0] symbols [0:SYMBOLS-1];
    reg [WORD_BITS-1:0] words [0:WORDS-1];
    `ifdef HAS_CONTROLS
    localparam FIRST_CONTROL = 0;  // the symbol of control 0
    `endif

    task load;
        begin
            symbols[SYMBOLS-1] = ~0;
            $readmemh("code-stream.symbols", symbols);
            $readmemh("code-stream.words", words);
            if (&symbols[SYMBOLS-1] || ^words[WORDS-1] === 1'bx) begin
                $display("cannot read code-stream.symbols and code-stream.words in the current folder");
                other_faults = other_faults + 1;
                conclude;
            end
        end
    endtask

    // A symbol as the ports have it.
    `ifdef HAS_CONTROLS
    localparam SYMBOL_BITS = 1 + DATA_BITS;
    `else
    localparam SYMBOL_BITS = DATA_BITS;
    `endif
    function [SYMBOL_BITS-1:0] symbol_at(input integer at);
        reg [31:0] symbol;
        begin
            symbol = at < SYMBOLS ? symbols[at] : 0;
            `ifdef HAS_CONTROLS
            if (symbol >= FIRST_CONTROL) symbol = symbol - FIRST_CONTROL + (1 << DATA_BITS);
            `endif
            symbol_at = symbol[SYMBOL_BITS-1:0];
            if (symbol >> SYMBOL_BITS != 0) symbol_at = {SYMBOL_BITS{1'bx}};
        end
    endfunction

    // ---- The encoder, between a source and a sink that keeps what it gets ----

    reg encoding = 1'b0;
    reg data_in_valid, cells_out_ready;
    `ifdef HAS_CONTROLS
    reg [LANES-1:0] control_in;
    `endif
    reg [LANES*DATA_BITS-1:0] data_in;
    wire cells_out_valid;
    wire [LANES*WORD_BITS-1:0] cells_out;
    reg [LANES*WORD_BITS-1:0] encoded [0:BEATS-1];
    integer data_sent, cells_seen, lane_in;

    code_encoder encoder (
        .clk(clk), .rst(rst), .in_valid(data_in_valid), .in_ready(data_in_ready), .in_data(data_in),
        `ifdef HAS_CONTROLS
        .in_control(control_in),
        `endif
        .out_valid(cells_out_valid), .out_ready(cells_out_ready), .out_cells(cells_out)
    );

    always @(posedge clk) begin
        if (rst) begin
            {data_sent, cells_seen, data_in_valid, cells_out_ready} <= 0;
        end else if (encoding) begin
            if (!data_in_valid || data_in_ready) begin
                {data_in_valid, data_in} <= {1'b0, ~data_in};
                if (willing(0)) begin
                    for (lane_in = 0; lane_in < LANES; lane_in = lane_in + 1)
                        `ifdef HAS_CONTROLS
                        {control_in[lane_in], data_in[lane_in*DATA_BITS +: DATA_BITS]} <= symbol_at(data_sent + LANES-1 - lane_in);
                        `else
                        data_in[lane_in*DATA_BITS +: DATA_BITS] <= symbol_at(data_sent + LANES-1 - lane_in);
                        `endif
                    data_in_valid <= 1'b1;
                    data_sent <= data_sent + LANES;
                end
            end
            if (cells_out_valid !== 1'b0 && cells_out_ready && cells_seen < BEATS) begin
                encoded[cells_seen] <= cells_out;
                cells_seen <= cells_seen + 1;
            end
            cells_out_ready <= willing(1);
        end
    end

    function [CELL_BITS-1:0] cell_at(input integer at);
        cell_at = encoded[at / (LANES*CELLS)][(LANES*CELLS-1 - at % (LANES*CELLS))*CELL_BITS +: CELL_BITS];
    endfunction

    task encode(input with_stalls);
        integer at;
        begin
            encoding = 1'b1;
            start(with_stalls);
            for (at = 0; at < (with_stalls ? 8 * BEATS : BEATS) + LATENCY && cells_seen < BEATS; at = at + 1) @(negedge clk);
            encoding = 1'b0;
            if (cells_seen < BEATS) begin
                $display("after %0d clocks, only %0d beats came out of the encoder", at, cells_seen);
                other_faults = other_faults + 1;
            end
            for (at = 0; at < WORDS; at = at + 1)
                if (encoded[at / LANES][(LANES-1 - at % LANES)*WORD_BITS +: WORD_BITS] !== words[at])
                    wrong_positions = wrong_positions + 1;
        end
    endtask

    // ---- The line, which carries the encoder's cells to the decoder ----

    integer beats_to_send = 0;
    `ifdef HAS_SYNC
    integer first_cell = 0, slip_cell = 0, slip = 0;  // from `slip_cell` on, the line has skipped `slip` cells

    function [LANES*WORD_BITS-1:0] beat_at(input integer beat);
        integer which, at;
        for (which = 0; which < LANES * CELLS; which = which + 1) begin
            at = first_cell + beat * LANES * CELLS + which;
            beat_at[(LANES*CELLS-1 - which)*CELL_BITS +: CELL_BITS] = cell_at(at < slip_cell ? at : at + slip);
        end
    endfunction
    `endif

    reg line_valid;
    reg [LANES*WORD_BITS-1:0] line_cells;
    integer cells_sent;
    `ifdef HAS_SYNC

    reg aligning = 1'b0, hold = 1'b0;
    wire aligned_valid, aligned_moved;
    wire [LANES*WORD_BITS-1:0] aligned_cells;
    integer moves;

    code_aligner aligner (
        .clk(clk), .rst(rst), .hold(hold), .in_valid(line_valid && aligning), .in_ready(raw_ready), .in_cells(line_cells),
        .out_valid(aligned_valid), .out_ready(cells_in_ready), .out_cells(aligned_cells), .out_moved(aligned_moved)
    );

    always @(posedge clk) begin
        if (rst) moves <= 0;
        else if (aligned_valid && cells_in_ready && aligned_moved) moves <= moves + 1;
    end

    wire line_ready = aligning ? raw_ready : cells_in_ready;
    wire cells_in_valid = aligning ? aligned_valid : line_valid;
    wire [LANES*WORD_BITS-1:0] cells_in = aligning ? aligned_cells : line_cells;
    `else
    wire line_ready = cells_in_ready;
    wire cells_in_valid = line_valid;
    wire [LANES*WORD_BITS-1:0] cells_in = line_cells;
    `endif

    always @(posedge clk) begin
        if (rst) begin
            {cells_sent, line_valid} <= 0;
        end else if (!line_valid || line_ready) begin
            line_valid <= 1'b0;
            if (cells_sent < beats_to_send && willing(2)) begin
                `ifdef HAS_SYNC
                {line_valid, line_cells} <= {1'b1, beat_at(cells_sent)};
                `else
                {line_valid, line_cells} <= {1'b1, encoded[cells_sent]};
                `endif
                cells_sent <= cells_sent + 1;
            end else if (line_valid) begin
                line_cells <= ~line_cells;
            end
        end
    end

    // ---- The decoder, and a sink that keeps what it gets ----

    reg data_out_ready;
    wire data_out_valid;
    wire [LANES-1:0] damaged_out;
    wire [LANES*DATA_BITS-1:0] data_out;
    `ifdef HAS_CONTROLS
    wire [LANES-1:0] control_out;
    `endif
    `ifdef HAS_GAPS
    wire [LANES-1:0] keep_out;
    `endif

    code_decoder decoder (
        .clk(clk), .rst(rst), .in_valid(cells_in_valid), .in_ready(cells_in_ready), .in_cells(cells_in),
        `ifdef HAS_GAPS
        .out_keep(keep_out),
        `endif
        `ifdef HAS_CONTROLS
        .out_control(control_out),
        `endif
        .out_valid(data_out_valid), .out_ready(data_out_ready), .out_data(data_out), .out_damaged(damaged_out)
    );

    always @(posedge clk) data_out_ready <= willing(3);

    reg [SYMBOL_BITS:0] decoded [0:BEATS*LANES-1];  // the highest bit says that it is damaged
    integer data_seen;

    task take_beat;
        integer lane;
        for (lane = LANES - 1; lane >= 0; lane = lane - 1) begin
            `ifdef HAS_CONTROLS
            decoded[data_seen] = {damaged_out[lane], control_out[lane], data_out[lane*DATA_BITS +: DATA_BITS]};
            `else
            decoded[data_seen] = {damaged_out[lane], data_out[lane*DATA_BITS +: DATA_BITS]};
            `endif
            `ifdef HAS_GAPS
            if (keep_out[lane]) data_seen = data_seen + 1;
            `else
            data_seen = data_seen + 1;
            `endif
        end
    endtask

    task send(input integer beats, input with_stalls);
        begin
            beats_to_send = beats;
            data_seen = 0;
            start(with_stalls);
            repeat (with_stalls ? 3 * beats + 4 * LATENCY : beats + LATENCY) begin
                @(negedge clk);
                if (data_out_valid !== 1'b0 && data_out_ready) take_beat;
            end
            beats_to_send = 0;
        end
    endtask

    task decode(input with_stalls);
        integer at;
        begin
            send(BEATS, with_stalls);
            for (at = 0; at < SYMBOLS; at = at + 1) begin
                if (at < data_seen && decoded[at][SYMBOL_BITS] !== 1'b0) alarms = alarms + 1;
                else if (at >= data_seen || decoded[at][SYMBOL_BITS-1:0] !== symbol_at(at)) wrong_words = wrong_words + 1;
            end
        end
    endtask
    `ifdef HAS_SYNC

    `include "slips.vh"
    `endif

    // ---- The runs ----

    integer each;

    initial begin
        load;
        encode(1'b0);
        checked = 0;
        for (each = 0; each < BEATS * LANES * CELLS; each = each + 1) check_cell(cell_at(each));
        report_breaches;
        decode(1'b0);
        encode(1'b1);
        decode(1'b1);
        `ifdef HAS_SYNC
        check_slips;
        `endif
        conclude;
    end
endmodule

`default_nettype wire
