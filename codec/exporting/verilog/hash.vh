    // A piece is the cells of a position, and a perfect hash finds its number in three stages. Each bit of a hash is
    // the parity of some bits of the key. The first hash picks a shift, which moves the second to the piece's slot.
    localparam [PIECE_BITS-1:0] NO_PIECE = 0;
    localparam SLOT_BITS = 0;
    localparam BUCKET_BITS = SLOT_BITS - 1;
    localparam [BUCKET_BITS*KEY_BITS-1:0] BUCKET_MASKS = 0;
    localparam [SLOT_BITS*KEY_BITS-1:0] SLOT_MASKS = 0;

    reg [KEY_BITS-1:0] key_1, key_2, slot_key;
    reg [SLOT_BITS-1:0] shift;
    reg [PIECE_BITS-1:0] slot_piece, piece;

    wire [BUCKET_BITS-1:0] bucket;
    wire [SLOT_BITS-1:0] slot_number;
    genvar hash_bit;
    for (hash_bit = 0; hash_bit < BUCKET_BITS; hash_bit = hash_bit + 1) begin : first_hash
        assign bucket[hash_bit] = ^(key & BUCKET_MASKS[hash_bit*KEY_BITS +: KEY_BITS]);
    end
    for (hash_bit = 0; hash_bit < SLOT_BITS; hash_bit = hash_bit + 1) begin : second_hash
        assign slot_number[hash_bit] = ^(key_1 & SLOT_MASKS[hash_bit*KEY_BITS +: KEY_BITS]) ^ shift[hash_bit];
    end

    always @(posedge clk) begin
        if (advance) begin
            shift <= shifts(bucket);
            {slot_key, slot_piece} <= slots(slot_number);
            piece <= slot_key == key_2 ? slot_piece : NO_PIECE;
            {key_1, key_2} <= {key, key_1};
        end
    end
