// Checks the encoder and the decoder against the test vectors, which must be in the current folder, and prints PASS or
// FAIL. The three pages follow each other. They run twice: at full speed, where each side must take a position each
// clock; and, after a reset in the middle of a page, with random stalls on both sides of both modules.
//
// Three pages cannot reach every entry of a large table, so the tables' checksum is compared too. A synthesized netlist
// has no tables to read: define NETLIST for that.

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
    integer other_faults = 0;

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
                    cells[beat][(CELLS-1 - which)*CELL_BITS +: CELL_BITS] = at >= 0 ? page_cells[at] : $random;
                end
        end
    endtask

    // ---- The two modules, each between a source and a sink ----

    reg clk = 1'b0, rst = 1'b1, stalls = 1'b0;
    always #1 clk = !clk;

    function willing(input unused);
        willing = !stalls || {$random} % 4 != 0;
    endfunction

    reg data_in_valid, cells_out_ready;
    reg [DATA_BITS-1:0] data_in;
    wire data_in_ready, cells_out_valid, cells_out_last;
    wire [CELLS*CELL_BITS-1:0] cells_out;
    wire [CELLS-1:0] shown_out;
    integer data_sent, cells_seen, encoder_faults = 0;

    code_encoder encoder (
        .clk(clk), .rst(rst), .in_valid(data_in_valid), .in_ready(data_in_ready), .in_data(data_in),
        .out_valid(cells_out_valid), .out_ready(cells_out_ready), .out_cells(cells_out), .out_shown(shown_out),
        .out_last(cells_out_last)
    );

    always @(posedge clk) begin
        if (rst) begin
            data_sent = 0;
            cells_seen = 0;
            {data_in_valid, cells_out_ready} <= 2'b00;
        end else begin
            if (data_in_valid && data_in_ready) data_sent = data_sent + 1;
            if (!data_in_valid || data_in_ready) begin
                if (data_sent < PAGES * WORDS && willing(0)) {data_in_valid, data_in} <= {1'b1, data[data_sent]};
                else {data_in_valid, data_in} <= {1'b0, ~data_in};
            end
            if (cells_out_valid !== 1'b0 && cells_out_ready) begin
                if (((cells_out ^ cells[cells_seen]) & shown_bits[cells_seen]) !== 0 || shown_out !== shown[cells_seen]
                    || cells_out_last !== (cells_seen % POSITIONS == POSITIONS - 1))
                    encoder_faults = encoder_faults + 1;
                cells_seen = cells_seen + 1;
            end
            cells_out_ready <= willing(0);
        end
    end

    reg cells_in_valid, data_out_ready;
    reg [CELLS*CELL_BITS-1:0] cells_in;
    wire cells_in_ready, data_out_valid, data_out_damaged, data_out_last;
    wire [DATA_BITS-1:0] data_out;
    integer cells_sent, data_seen, decoder_faults = 0, alarms = 0;

    code_decoder decoder (
        .clk(clk), .rst(rst), .in_valid(cells_in_valid), .in_ready(cells_in_ready), .in_cells(cells_in),
        .out_valid(data_out_valid), .out_ready(data_out_ready), .out_data(data_out), .out_damaged(data_out_damaged),
        .out_last(data_out_last)
    );

    always @(posedge clk) begin
        if (rst) begin
            cells_sent = 0;
            data_seen = 0;
            {cells_in_valid, data_out_ready} <= 2'b00;
        end else begin
            if (cells_in_valid && cells_in_ready) cells_sent = cells_sent + 1;
            if (!cells_in_valid || cells_in_ready) begin
                if (cells_sent < PAGES * POSITIONS && willing(0)) {cells_in_valid, cells_in} <= {1'b1, cells[cells_sent]};
                else {cells_in_valid, cells_in} <= {1'b0, ~cells_in};
            end
            if (data_out_valid !== 1'b0 && data_out_ready) begin
                if (data_out_damaged !== 1'b0) alarms = alarms + 1;
                else if (data_out !== data[data_seen]) decoder_faults = decoder_faults + 1;
                if (data_out_last !== (data_seen % WORDS == WORDS - 1)) decoder_faults = decoder_faults + 1;
                data_seen = data_seen + 1;
            end
            data_out_ready <= willing(0);
        end
    end

    // ---- The tables ----

    localparam WIDEST = 0;  // bits of an entry
    localparam CHECKSUM = 0;
    reg [WIDEST+63:0] checksum = 0;

    task add(input [WIDEST-1:0] entry);
        checksum = (checksum * 48271 + entry) % 2147483647;
    endtask

    task check_tables;
        integer at;
        begin
            `ifndef NETLIST
            for (at = 0; at < encoder.TRANSITIONS; at = at + 1) add(encoder.transitions[at]);
            `ifdef FIRST_LINE
            for (at = 0; at < encoder.FIRST_LINKS; at = at + 1) add(encoder.first_line[at]);
            `endif
            `ifndef GRID
            for (at = 0; at < decoder.ENTRIES; at = at + 1) add(decoder.entries[at]);
            `endif
            `ifdef INTERLEAVED
            for (at = 0; at < decoder.FALLBACKS; at = at + 1) add(decoder.fallbacks[at]);
            `endif
            `ifdef HAS_CHOICES
            for (at = 0; at < decoder.CHOICES; at = at + 1) add(decoder.choices[at]);
            `endif
            `ifdef FIRST_LINE
            for (at = 0; at < decoder.FIRST_LINKS; at = at + 1) add(decoder.first_line[at]);
            `endif
            `ifndef EVERY_KEY
            for (at = 0; at < 2 ** decoder.BUCKET_BITS; at = at + 1) add(decoder.shifts[at]);
            for (at = 0; at < 2 ** decoder.SLOT_BITS; at = at + 1) add(decoder.slots[at]);
            `endif
            if (checksum !== CHECKSUM) begin
                $display("a table differs from what was exported");
                other_faults = other_faults + 1;
            end
            `endif
        end
    endtask

    // ---- The runs ----

    task start(input with_stalls);
        begin
            @(negedge clk) rst = 1'b1;
            @(negedge clk) {rst, stalls} = {1'b0, with_stalls};
        end
    endtask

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
        end
    endtask

    initial begin
        load(0, "code-random.bin", "code-random.cells");
        load(1, "code-zeros.bin", "code-zeros.cells");
        load(2, "code-ones.bin", "code-ones.cells");
        start(1'b0);
        check_tables;
        finish_within(PAGES * POSITIONS + LATENCY);
        start(1'b1);
        repeat (POSITIONS / 2 + 1) @(negedge clk);
        start(1'b1);
        finish_within(8 * (PAGES * POSITIONS + LATENCY));
        if (encoder_faults + decoder_faults + alarms + other_faults == 0) begin
            $display("PASS");
        end else begin
            $display("%0d wrong positions, %0d wrong words, %0d marked as damaged", encoder_faults, decoder_faults, alarms);
            $display("FAIL");
        end
        $finish;
    end
endmodule

`default_nettype wire
