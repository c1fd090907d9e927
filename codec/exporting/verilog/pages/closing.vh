    // ---- The closing ----

    // A page's last cells depend only on the state that its positions leave. Any page can follow them.
    localparam [POSITION_BITS-1:0] LAST_LAID = 0;  // the position before the closing
    localparam PART_BITS = 0;  // of a position's number, which tell the closing's beats apart
    reg closing, out_closing;
    reg [CELLS*CELL_BITS-1:0] closing_cells;

    always @(posedge clk) begin
        if (step) begin
            `ifdef HAS_LINKS
            closing_cells <= closings({right, position[PART_BITS-1:0]});
            `else
            closing_cells <= closings(position[PART_BITS-1:0]);
            `endif
            out_closing <= closing;
        end
        if (rst || (step && last)) closing <= 1'b0;
        else if (step && (position & LAST_LAID) == LAST_LAID) closing <= 1'b1;
    end

