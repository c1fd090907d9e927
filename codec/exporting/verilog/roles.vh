    `ifdef EVERY_KEY
    wire piece_valid = key_valid;
    `ifdef HAS_ROLES
    wire [ROLE_BITS-1:0] piece_role = role;
    `endif
    `else
    // What else is known of the cells keeps pace with the three stages.
    reg valid_1, valid_2, piece_valid;
    always @(posedge clk) begin
        if (rst) {valid_1, valid_2, piece_valid} <= 3'b000;
        else if (advance) {valid_1, valid_2, piece_valid} <= {key_valid, valid_1, valid_2};
    end
    `ifdef HAS_ROLES
    reg [ROLE_BITS-1:0] role_1, role_2, piece_role;
    always @(posedge clk) if (advance) {role_1, role_2, piece_role} <= {role, role_1, role_2};
    `endif
    `endif
