    localparam PIECE_BITS = 0;
    `ifdef EVERY_KEY
    wire [PIECE_BITS-1:0] piece = key;  // a position's cells are few enough to serve as their own number
    `else
    `include "../hash.vh"

    `endif
    wire key_valid = in_valid;
    `include "../roles.vh"
