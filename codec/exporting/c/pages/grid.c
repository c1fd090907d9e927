// ---- Rows ----

// The tiles overlap, with COLUMNS whole positions to a row. Any other position is a margin, which the page crops and
// which carries no data. `held` has the PIECE_ROWS rows of cells that one row of positions covers.
#define COLUMNS 0
#define PIECE_ROWS (PIECE_CELLS / PIECE_COLUMNS)
#define SHARED_ROWS 0  // that a tile shares with the one above it
#define WHOLE_ROWS 0   // the rows of cells above the margin

void code_encoder_start(code_encoder *encoder, const uint8_t *bytes)
{
    start_reading(&encoder->source, bytes);
    encoder->row = 0;
    encoder->used = PIECE_ROWS;
    for (uint32_t place = 0; place < CODE_LINE_LENGTH; place++)
        encoder->line[place] = 0;
}

static void lay_row_of_positions(code_encoder *encoder)
{
    encoder->link = START_LINK;
    encoder->place = 0;
    if (encoder->row < WHOLE_ROWS) {
        lay_data(encoder, encoder->held, COLUMNS);
        encoder->place = COLUMNS;
    }
#ifdef HAS_IDLE
    for (; encoder->place < CODE_LINE_LENGTH; encoder->place++)
        lay_idle(encoder, encoder->held + encoder->place * STEP);
#endif
    encoder->used = encoder->row == 0 ? 0 : SHARED_ROWS;
}

void code_encode_row(code_encoder *encoder, uint8_t *cells)
{
    if (encoder->row >= CODE_PAGE_HEIGHT)
        return;
    if (encoder->used == PIECE_ROWS)
        lay_row_of_positions(encoder);
    const uint8_t *row = encoder->held + encoder->used * PITCH;
    for (uint32_t column = 0; column < CODE_PAGE_WIDTH; column++)
        cells[column] = row[column];
    encoder->used++;
    encoder->row++;
}

void code_decoder_start(code_decoder *decoder, uint8_t *bytes)
{
    start_writing(&decoder->sink, bytes);
    decoder->row = decoder->filled = 0;
#ifdef READS_WORDS
    decoder->place = 0;
    for (uint32_t place = 0; place < CODE_LINE_LENGTH; place++)
        decoder->line[place] = 0;
#endif
}

static void read_row_of_positions(code_decoder *decoder)
{
#ifndef READS_TILES
    decoder->link = READ_START_LINK;
#endif
    read_data(decoder, decoder->held, COLUMNS);
    const uint8_t *shared = decoder->held + (PIECE_ROWS - SHARED_ROWS) * PITCH;
    for (uint32_t cell = 0; cell != SHARED_ROWS * PITCH; cell++)
        decoder->held[cell] = shared[cell];
    decoder->filled = SHARED_ROWS;
}

code_status code_decode_row(code_decoder *decoder, const uint8_t *cells)
{
    if (decoder->row >= CODE_PAGE_HEIGHT)
        return CODE_DAMAGED;
    uint8_t *row = decoder->held + decoder->filled * PITCH;
    for (uint32_t column = 0; column < CODE_PAGE_WIDTH; column++)
        row[column] = cells[column];
    if (++decoder->filled == PIECE_ROWS)
        read_row_of_positions(decoder);
    if (++decoder->row == CODE_PAGE_HEIGHT)
        finish_writing(&decoder->sink);
    return decoder->sink.damage ? CODE_DAMAGED : CODE_CLEAN;
}
