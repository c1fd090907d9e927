    // ---- From symbols to positions ----

    // A sync word takes several positions, and so pushes later symbols into later lanes and clocks. Each clock starts
    // with what waits of the last beat, and takes the next beat only if it comes to that.
    localparam PART_BITS = 0;
    localparam [PART_BITS-1:0] LAST_PART = 0;  // of a sync word's codewords
    localparam SOURCE_BITS = 0;
    localparam [SOURCE_BITS-1:0] BEAT = LANES[SOURCE_BITS-1:0];

    reg [LANES-1:0] last_control;
    reg [LANES*DATA_BITS-1:0] last_data;
    reg [PART_BITS-1:0] part, next_part;
    wire [2*LANES-1:0] both_control = {last_control, in_control};
    wire [2*LANES*DATA_BITS-1:0] both_data = {last_data, in_data};
    reg [SOURCE_BITS-1:0] source, next_source;  // the lane of those two beats that is next

    reg [LANES-1:0] control, syncs;
    reg [LANES*DATA_BITS-1:0] data;
    reg [LANES*PART_BITS-1:0] parts;
    reg takes;
    integer slot;

    always @* begin
        {next_part, next_source, takes} = {part, source, 1'b0};
        for (slot = LANES - 1; slot >= 0; slot = slot - 1) begin
            if (next_source < BEAT) takes = 1'b1;
            control[slot] = both_control[next_source];
            data[slot*DATA_BITS +: DATA_BITS] = both_data[next_source*DATA_BITS +: DATA_BITS];
            `ifdef NUMBERS_CONTROLS
            syncs[slot] = control[slot] && data[slot*DATA_BITS +: CONTROL_BITS] == 0;
            `else
            syncs[slot] = control[slot];
            `endif
            parts[slot*PART_BITS +: PART_BITS] = next_part;
            if (syncs[slot] && next_part != LAST_PART) next_part = next_part + 1'b1;
            else {next_part, next_source} = {{PART_BITS{1'b0}}, next_source - 1'b1};
        end
    end

    wire step = room && (in_valid || !takes);
    assign in_ready = room && takes;

    always @(posedge clk) begin
        if (step && takes) {last_control, last_data} <= {in_control, in_data};
        if (rst) {part, source} <= {{PART_BITS{1'b0}}, BEAT - 1'b1};
        else if (step) {part, source} <= {next_part, takes ? next_source + BEAT : next_source};
    end
