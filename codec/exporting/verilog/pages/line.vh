    `ifdef LONG_LINE

    // The line buffer: what goes in comes out LINE_DELAY steps later.
    localparam LINE_DELAY = 0;
    localparam LINE_PLACE_BITS = 0;
    reg [LINE_BITS-1:0] line [0:LINE_DELAY-1];
    reg [LINE_BITS-1:0] line_out;
    reg [LINE_PLACE_BITS-1:0] line_place;
    wire line_wraps = {1'b0, line_place} == LINE_DELAY - 1;
    wire [LINE_PLACE_BITS-1:0] next_line_place = line_wraps ? {LINE_PLACE_BITS{1'b0}} : line_place + 1'b1;

    always @(posedge clk) begin
        if (step) begin
            line[line_place] <= line_in;
            line_out <= line[next_line_place];
        end
        if (rst) line_place <= 0;
        else if (step) line_place <= next_line_place;
    end
    `else
    `ifdef NO_LINE
    wire [LINE_BITS-1:0] line_out = line_in;  // the position above is the one before
    `else
    reg [LINE_BITS-1:0] line_out;  // the position above is the last but one
    always @(posedge clk) if (step) line_out <= line_in;
    `endif
    `endif
