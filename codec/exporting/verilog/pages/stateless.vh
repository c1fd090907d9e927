    // ---- The position's piece ----

    wire [KEY_BITS-1:0] key = in_cells;
    localparam ROLE_BITS = 2;
    wire [ROLE_BITS-1:0] role = {carries, closes};
    `include "pieces.vh"

    wire piece_carries, piece_closes;
    assign {piece_carries, piece_closes} = piece_role;

    // ---- Its data, which is the same whatever came before ----

    reg [DATA_BITS-1:0] data;
    reg damaged;
    assign {out_damaged, out_data} = {damaged, data};

    always @(posedge clk) begin
        if (advance) begin
            data <= data_of(piece);
            damaged <= !is_data(piece);
            out_last <= piece_closes;
        end
        if (rst) out_valid <= 1'b0;
        else if (advance) out_valid <= piece_valid && piece_carries;
    end
