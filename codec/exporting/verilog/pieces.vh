    localparam PIECE_BITS = 0;
    `ifdef EVERY_KEY
    // A piece is the cells of a position. They are few enough to serve as its number.
    wire [PIECE_BITS-1:0] piece = key;
    wire [ROLE_BITS-1:0] piece_role = role;
    wire piece_valid = in_valid;
    `else
    // A piece is the cells of a position, and a perfect hash finds its number in three stages. Each bit of a hash is
    // the parity of some bits of the key. The first hash picks a shift, which moves the second to the piece's slot.
    localparam [PIECE_BITS-1:0] NO_PIECE = 0;
    localparam SLOT_BITS = 0;
    localparam BUCKET_BITS = SLOT_BITS - 1;
    localparam [BUCKET_BITS*KEY_BITS-1:0] BUCKET_MASKS = 0;
    localparam [SLOT_BITS*KEY_BITS-1:0] SLOT_MASKS = 0;

    reg [KEY_BITS-1:0] key_1, key_2, slot_key;
    reg [ROLE_BITS-1:0] role_1, role_2, piece_role;
    reg valid_1, valid_2, piece_valid;
    reg [SLOT_BITS-1:0] shift;
    reg [PIECE_BITS-1:0] slot_piece, piece;

    wire [BUCKET_BITS-1:0] bucket;
    wire [SLOT_BITS-1:0] slot;
    genvar each;
    generate
        for (each = 0; each < BUCKET_BITS; each = each + 1) begin : first_hash
            assign bucket[each] = ^(key & BUCKET_MASKS[each*KEY_BITS +: KEY_BITS]);
        end
        for (each = 0; each < SLOT_BITS; each = each + 1) begin : second_hash
            assign slot[each] = ^(key_1 & SLOT_MASKS[each*KEY_BITS +: KEY_BITS]) ^ shift[each];
        end
    endgenerate

    always @(posedge clk) begin
        if (advance) begin
            shift <= shifts(bucket);
            {slot_key, slot_piece} <= slots(slot);
            piece <= slot_key == key_2 ? slot_piece : NO_PIECE;
            {key_1, key_2} <= {key, key_1};
            {role_1, role_2, piece_role} <= {role, role_1, role_2};
        end
        if (rst) {valid_1, valid_2, piece_valid} <= 3'b000;
        else if (advance) {valid_1, valid_2, piece_valid} <= {in_valid, valid_1, valid_2};
    end
    `endif
