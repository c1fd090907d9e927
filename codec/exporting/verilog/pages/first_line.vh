    // A page's first FIRST_LINKS positions have none above them, and read a table instead.
    localparam FIRST_LINKS = 0;
    localparam FIRST_PLACE_BITS = 0;
    reg [DOWN_BITS-1:0] first_link;
    reg [FIRST_PLACE_BITS-1:0] first_place;
    reg fresh;
    wire restart = rst || (step && page_ends);
    wire first_line_ends = {1'b0, first_place} == FIRST_LINKS - 1;
    wire [FIRST_PLACE_BITS-1:0] next_first_place =
        restart ? {FIRST_PLACE_BITS{1'b0}} : step && !first_line_ends ? first_place + 1'b1 : first_place;

    always @(posedge clk) begin
        first_place <= next_first_place;
        first_link <= first_line(next_first_place);
        if (restart) fresh <= 1'b1;
        else if (step && first_line_ends) fresh <= 1'b0;
    end

