// ---- Reading positions: a tile's cells hold its context, so each position is read by itself ----

// Each piece's choice at the top left, in the top row, in the left column and in the interior.
#define SYMBOLS 0
static const uint8_t choices[4][SYMBOLS] IN_FLASH = {0};

// Reads a row of `count` positions.
static void read_data(code_decoder *decoder, const uint8_t *cells, uint32_t count)
{
    code_sink sink = decoder->sink;
    uint32_t kind = decoder->row < PIECE_CELLS / PIECE_COLUMNS ? 0 : 2;
    for (const uint8_t *end = cells + count * STEP; cells != end; cells += STEP) {
        uint32_t piece = piece_at(cells, &sink);
        put(&sink, FETCH(choices[kind][piece]));
        kind |= 1;
    }
    decoder->sink = sink;
}
