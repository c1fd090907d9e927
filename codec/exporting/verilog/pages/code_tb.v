// Checks the encoder and the decoder against the test vectors, which must be in the current folder. It prints PASS, or
// prints FAIL and exits with an error. The three pages follow each other. They run twice: at full speed, where each side
// must take a position each clock; and, after a reset in the middle of a page, with random stalls on all sides.
`ifdef JOINS
// The encoder's cells must obey the constraint as one line, across the joins of the pages.
`endif
//
// A synthesized netlist has no tables to read: define NETLIST for that.

`timescale 1ns / 1ps
`default_nettype none

module code_tb;
    localparam WIDTH = 0;
    localparam HEIGHT = 0;
    localparam PAGE_BYTES = 0;
    localparam DATA_BITS = 0;
    localparam CELLS = 0;
    localparam CELL_BITS = 0;
    localparam WORDS = 0;  // of data, on a page
    localparam POSITIONS = 0;
    localparam PAGES = 3;
    localparam LATENCY = 8;  // clocks, at most

    wire data_in_ready, cells_in_ready;
    wire any_ready = data_in_ready || cells_in_ready;
    `include "../bench/clock.vh"

    `include "../bench/verdict.vh"

    // ---- Where a cell of a position lies: its number on the page, or -1 if the position does not show it ----

    `ifdef GRID
    localparam COLUMNS = 0;  // of positions
    localparam TILE_COLUMNS = 0;
    localparam SHARED_COLUMNS = 0;
    localparam SHARED_ROWS = 0;

    function integer place_of(input integer position, input integer which);
        integer row, column, down, across;
        begin
            down = which / TILE_COLUMNS;
            across = which % TILE_COLUMNS;
            row = position / COLUMNS * (CELLS / TILE_COLUMNS - SHARED_ROWS) + down;
            column = position % COLUMNS * (TILE_COLUMNS - SHARED_COLUMNS) + across;
            place_of = row < HEIGHT && column < WIDTH ? row * WIDTH + column : -1;
            if (position >= COLUMNS && down < SHARED_ROWS) place_of = -1;
            if (position % COLUMNS > 0 && across < SHARED_COLUMNS) place_of = -1;
        end
    endfunction
    `else
    localparam STRIDE = 0;

    function integer place_of(input integer position, input integer which);
        integer row, column;
        begin
            row = (position * CELLS + which) / STRIDE;
            column = (position * CELLS + which) % STRIDE;
            place_of = row < HEIGHT && column < WIDTH ? row * WIDTH + column : -1;
        end
    endfunction
    `endif

    // ---- The vectors, cut into beats ----

    reg [7:0] page_bytes [0:PAGE_BYTES-1];
    reg [7:0] page_cells [0:WIDTH*HEIGHT-1];
    reg [DATA_BITS-1:0] data [0:PAGES*WORDS-1];
    reg [CELLS*CELL_BITS-1:0] cells [0:PAGES*POSITIONS-1];
    reg [CELLS*CELL_BITS-1:0] shown_bits [0:PAGES*POSITIONS-1];
    reg [CELLS-1:0] shown [0:PAGES*POSITIONS-1];

    task load(input integer page, input [8*80:1] bytes_name, input [8*80:1] cells_name);
        integer bytes_file, cells_file, length, beat, at, which;
        begin
            bytes_file = $fopen(bytes_name, "rb");
            cells_file = $fopen(cells_name, "rb");
            length = 0;
            if (bytes_file != 0 && cells_file != 0)
                length = $fread(page_bytes, bytes_file) + $fread(page_cells, cells_file);
            if (length != PAGE_BYTES + WIDTH * HEIGHT) begin
                $display("cannot read %0s and %0s in the current folder", bytes_name, cells_name);
                other_faults = other_faults + 1;
            end
            for (at = 0; at < WORDS * DATA_BITS; at = at + 1)  // zeros follow the bytes
                data[page*WORDS + at/DATA_BITS][DATA_BITS-1 - at%DATA_BITS] =
                    at / 8 < PAGE_BYTES ? page_bytes[at/8][7 - at%8] : 1'b0;
            for (beat = page * POSITIONS; beat < (page + 1) * POSITIONS; beat = beat + 1)
                for (which = 0; which < CELLS; which = which + 1) begin
                    at = place_of(beat % POSITIONS, which);
                    shown[beat][CELLS-1 - which] = at >= 0;
                    shown_bits[beat][(CELLS-1 - which)*CELL_BITS +: CELL_BITS] = {CELL_BITS{at >= 0}};
                    cells[beat][(CELLS-1 - which)*CELL_BITS +: CELL_BITS] =
                        at >= 0 ? page_cells[at][CELL_BITS-1:0] : {CELL_BITS{$random < 0}};
                end
        end
    endtask

    // ---- The two modules, each between a source and a sink that keeps what it gets ----

    reg data_in_valid, cells_out_ready;
    reg [DATA_BITS-1:0] data_in;
    wire cells_out_valid, cells_out_last;
    wire [CELLS*CELL_BITS-1:0] cells_out;
    wire [CELLS-1:0] shown_out;
    reg [CELLS+CELLS*CELL_BITS:0] encoded [0:PAGES*POSITIONS-1];
    integer data_sent, cells_seen;

    code_encoder encoder (
        .clk(clk), .rst(rst), .in_valid(data_in_valid), .in_ready(data_in_ready), .in_data(data_in),
        .out_valid(cells_out_valid), .out_ready(cells_out_ready), .out_cells(cells_out), .out_shown(shown_out),
        .out_last(cells_out_last)
    );

    always @(posedge clk) begin
        if (rst) begin
            {data_sent, cells_seen, data_in_valid, cells_out_ready} <= 0;
        end else begin
            if (!data_in_valid || data_in_ready) begin
                {data_in_valid, data_in} <= {1'b0, ~data_in};
                if (data_sent < PAGES * WORDS && willing(0)) begin
                    {data_in_valid, data_in} <= {1'b1, data[data_sent]};
                    data_sent <= data_sent + 1;
                end
            end
            if (cells_out_valid !== 1'b0 && cells_out_ready) begin
                encoded[cells_seen] <= {cells_out_last, shown_out, cells_out};
                cells_seen <= cells_seen + 1;
            end
            cells_out_ready <= willing(1);
        end
    end

    reg cells_in_valid, data_out_ready;
    reg [CELLS*CELL_BITS-1:0] cells_in;
    wire data_out_valid, data_out_damaged, data_out_last;
    wire [DATA_BITS-1:0] data_out;
    reg [DATA_BITS+1:0] decoded [0:PAGES*WORDS-1];
    integer cells_sent, data_seen;

    code_decoder decoder (
        .clk(clk), .rst(rst), .in_valid(cells_in_valid), .in_ready(cells_in_ready), .in_cells(cells_in),
        .out_valid(data_out_valid), .out_ready(data_out_ready), .out_data(data_out), .out_damaged(data_out_damaged),
        .out_last(data_out_last)
    );

    always @(posedge clk) begin
        if (rst) begin
            {cells_sent, data_seen, cells_in_valid, data_out_ready} <= 0;
        end else begin
            if (!cells_in_valid || cells_in_ready) begin
                {cells_in_valid, cells_in} <= {1'b0, ~cells_in};
                if (cells_sent < PAGES * POSITIONS && willing(2)) begin
                    {cells_in_valid, cells_in} <= {1'b1, cells[cells_sent]};
                    cells_sent <= cells_sent + 1;
                end
            end
            if (data_out_valid !== 1'b0 && data_out_ready) begin
                decoded[data_seen] <= {data_out_last, data_out_damaged, data_out};
                data_seen <= data_seen + 1;
            end
            data_out_ready <= willing(3);
        end
    end

    // ---- What they gave ----

    task compare;
        integer beat;
        reg its_last, its_damaged;
        reg [CELLS-1:0] its_shown;
        reg [CELLS*CELL_BITS-1:0] its_cells;
        reg [DATA_BITS-1:0] its_data;
        begin
            for (beat = 0; beat < PAGES * POSITIONS; beat = beat + 1) begin
                {its_last, its_shown, its_cells} = encoded[beat];
                if (((its_cells ^ cells[beat]) & shown_bits[beat]) !== 0 || its_shown !== shown[beat]
                    || its_last !== (beat % POSITIONS == POSITIONS - 1))
                    wrong_positions = wrong_positions + 1;
            end
            for (beat = 0; beat < PAGES * WORDS; beat = beat + 1) begin
                {its_last, its_damaged, its_data} = decoded[beat];
                if (its_damaged !== 1'b0) alarms = alarms + 1;
                else if (its_data !== data[beat]) wrong_words = wrong_words + 1;
                if (its_last !== (beat % WORDS == WORDS - 1)) wrong_words = wrong_words + 1;
            end
        end
    endtask
    `ifdef JOINS

    `include "../bench/rules.vh"

    task check_joins;
        integer beat, which;
        begin
            checked = 0;
            for (beat = 0; beat < PAGES * POSITIONS; beat = beat + 1)
                for (which = CELLS - 1; which >= 0; which = which - 1)
                    if (shown[beat][which]) check_cell(encoded[beat][which*CELL_BITS +: CELL_BITS]);
            report_breaches;
        end
    endtask
    `endif

    // ---- The runs ----

    task finish_within(input integer clocks);
        integer clock;
        begin
            for (clock = 0; clock < clocks && (cells_seen < PAGES * POSITIONS || data_seen < PAGES * WORDS); clock = clock + 1)
                @(negedge clk);
            if (clock < clocks) repeat (LATENCY) @(negedge clk);  // nothing more may come
            if (clock == clocks || cells_seen != PAGES * POSITIONS || data_seen != PAGES * WORDS) begin
                $display("after %0d clocks: %0d positions and %0d words came out", clock, cells_seen, data_seen);
                other_faults = other_faults + 1;
            end
            compare;
        end
    endtask

    initial begin
        load(0, "code-random.bin", "code-random.cells");
        load(1, "code-zeros.bin", "code-zeros.cells");
        load(2, "code-ones.bin", "code-ones.cells");
        start(1'b0);
        finish_within(PAGES * POSITIONS + LATENCY);
        `ifdef JOINS
        check_joins;
        `endif
        start(1'b1);
        repeat (POSITIONS / 2 + 1) @(negedge clk);
        start(1'b1);
        finish_within(8 * (PAGES * POSITIONS + LATENCY));
        conclude;
    end
endmodule

`default_nettype wire
