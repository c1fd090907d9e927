// ---- Rows ----

#ifdef HAS_HIDDEN
// The positions write one stream of cells. It is cut every STRIDE cells, and a row shows the first CODE_PAGE_WIDTH of
// each cut. A position that does not lie within one row goes through `held`.
#define STRIDE 0
#else
// The positions write the page's cells in order, and run on from one row into the next. A position that one call
// leaves unfinished goes through `held`.
#define STRIDE CODE_PAGE_WIDTH
#endif
#ifdef HAS_WORDS

// A position reads the link that was left CODE_LINE_LENGTH positions before it.

// The first positions read these.
static const uint8_t first_line[CODE_LINE_LENGTH] IN_FLASH = {0};
#ifdef READS_SETS

// The decoder's links for the first positions.
static const uint8_t first_read_line[CODE_LINE_LENGTH] IN_FLASH = {0};
#endif
#endif

// Whether the page shows all the cells of the position that starts at this cell of the stream.
static int is_shown(uint32_t start)
{
#ifdef HAS_HIDDEN
    return start < (uint32_t)STRIDE * CODE_PAGE_HEIGHT && start % STRIDE + STEP <= CODE_PAGE_WIDTH;
#else
#ifdef CLOSES
    return start < CLOSING_START;
#else
    return start + STEP <= CODE_PAGE_CELLS;
#endif
#endif
}

#ifdef LOOKS_AHEAD
// A position carries data if it is shown, and so are those that its decoder looks at, this many cells later.
#define TO_THE_RIGHT 0
#define TO_BELOW 0

static int carries_data(uint32_t start)
{
    return is_shown(start) && is_shown(start + TO_THE_RIGHT) && is_shown(start + TO_BELOW);
}
#else
#define carries_data is_shown
#endif

// How many positions from this cell on carry data, and can be taken in one go. `left` cells of the call remain.
static uint32_t run_length(uint32_t start, uint32_t left)
{
#ifdef HAS_HIDDEN
#define RUN_ROWS 0  // in so many rows, all the positions between these two columns carry data
#define RUN_START 0
#define RUN_END 0
    int32_t column = (int32_t)(STRIDE - left);
    int within = (int32_t)start < (int32_t)STRIDE * RUN_ROWS && column >= RUN_START && column < RUN_END;
    return within ? (uint32_t)(RUN_END - column) / STEP : 0;
#else
#define DATA_CELLS 0
    uint32_t data = start < DATA_CELLS ? DATA_CELLS - start : 0;
    return (data < left ? data : left) / STEP;
#endif
}
#ifdef HAS_WORDS

// A run ends where the line starts again.
static uint32_t within_line(uint32_t count, uint32_t place)
{
    return count < CODE_LINE_LENGTH - place ? count : CODE_LINE_LENGTH - place;
}

static void move_on(uint32_t *place, uint32_t count)
{
    *place = *place + count == CODE_LINE_LENGTH ? 0 : *place + count;
}
#endif

void code_encoder_start(code_encoder *encoder, const uint8_t *bytes)
{
    start_reading(&encoder->source, bytes);
    encoder->row = 0;
    encoder->link = START_LINK;
    encoder->used = STEP;
#ifdef HAS_WORDS
    encoder->place = 0;
    for (uint32_t place = 0; place < CODE_LINE_LENGTH; place++)
        encoder->line[place] = FETCH(first_line[place]);
#endif
}

// Lays the stream's next `length` cells, which start a row.
static void lay_cells(code_encoder *encoder, uint8_t *cells, uint32_t length)
{
    uint32_t start = encoder->row * STRIDE, at = 0;
#ifdef HAS_LAYERS
    size_t run = FETCH(first_runs[encoder->row]);
#endif
    while (at < length) {
        if (encoder->used < STEP) {
#ifdef HAS_HIDDEN
            if (at < CODE_PAGE_WIDTH)
                cells[at] = encoder->held[encoder->used];
#else
            cells[at] = encoder->held[encoder->used];
#endif
            encoder->used++;
            at++;
            continue;
        }
#ifdef CLOSES
        if (start + at >= CLOSING_START) {
            cells[at] = closing_cell(encoder->link, start + at - CLOSING_START);
            at++;
            continue;
        }
#endif
        uint32_t count = run_length(start + at, length - at);
#ifdef HAS_LAYERS
        run = run_at(run, at);
        count = free_positions(count, run, at);
#endif
#ifdef HAS_WORDS
        count = within_line(count, encoder->place);
#endif
        if (count > 0) {
            lay_data(encoder, cells + at, count);
            at += count * STEP;
        } else {
#ifdef HAS_LAYERS
            lay_narrowed(encoder, encoder->held, FETCH(run_layers[run]), carries_data(start + at));
#else
#ifdef HAS_IDLE
            if (carries_data(start + at))
                lay_data(encoder, encoder->held, 1);
            else
                lay_idle(encoder, encoder->held);
#else
            lay_data(encoder, encoder->held, 1);
#endif
#endif
            encoder->used = 0;
        }
#ifdef HAS_WORDS
        move_on(&encoder->place, count > 0 ? count : 1);
#endif
    }
}

void code_encode_row(code_encoder *encoder, uint8_t *cells)
{
    if (encoder->row >= CODE_PAGE_HEIGHT)
        return;
    lay_cells(encoder, cells, STRIDE);
    encoder->row++;
}

void code_decoder_start(code_decoder *decoder, uint8_t *bytes)
{
    start_writing(&decoder->sink, bytes);
    decoder->row = decoder->filled = 0;
    decoder->link = READ_START_LINK;
#ifdef HAS_WORDS
    decoder->place = 0;
    for (uint32_t place = 0; place < CODE_LINE_LENGTH; place++)
#ifdef READS_SETS
        decoder->line[place] = FETCH(first_read_line[place]);
#else
        decoder->line[place] = FETCH(first_line[place]);
#endif
#endif
#ifdef LOOKS_AHEAD
    decoder->group = NO_DATA;
#endif
#ifdef LOOKS_BELOW
    decoder->oldest = 0;
    for (uint32_t place = 0; place < CODE_WAITING; place++)
        decoder->waiting[place] = NO_DATA;
#endif
}

static void read_held(code_decoder *decoder, uint32_t start)
{
#ifdef HAS_LAYERS
    read_narrowed(decoder, carries_data(start));
#else
    if (carries_data(start))
        read_data(decoder, decoder->held, 1);
#endif
#ifdef LOOKS_AHEAD
    else if (is_shown(start))
        read_idle(decoder, decoder->held);
#endif
#ifdef READS_HIDDEN
    else
        read_hidden(decoder);
#endif
#ifdef HAS_WORDS
    move_on(&decoder->place, 1);
#endif
    decoder->filled = 0;
}

static void read_cells(code_decoder *decoder, const uint8_t *cells, uint32_t length)
{
    uint32_t start = decoder->row * STRIDE, at = 0;
#ifdef HAS_LAYERS
    size_t run = FETCH(first_runs[decoder->row]);
#endif
    while (at < length) {
        uint32_t count = decoder->filled > 0 ? 0 : run_length(start + at, length - at);
#ifdef HAS_LAYERS
        if (decoder->filled == 0) {
            run = run_at(run, at);
            count = free_positions(count, run, at);
            decoder->layer = FETCH(run_layers[run]);
        }
#endif
#ifdef HAS_WORDS
        count = within_line(count, decoder->place);
#endif
        if (count > 0) {
            read_data(decoder, cells + at, count);
#ifdef HAS_WORDS
            move_on(&decoder->place, count);
#endif
            at += count * STEP;
            continue;
        }
#ifdef HAS_HIDDEN
        decoder->held[decoder->filled++] = at < CODE_PAGE_WIDTH ? cells[at] : 0;
#else
        decoder->held[decoder->filled++] = cells[at];
#endif
        at++;
        if (decoder->filled == STEP)
            read_held(decoder, start + at - STEP);
    }
}

code_status code_decode_row(code_decoder *decoder, const uint8_t *cells)
{
    if (decoder->row >= CODE_PAGE_HEIGHT)
        return CODE_DAMAGED;
    read_cells(decoder, cells, STRIDE);
    if (++decoder->row == CODE_PAGE_HEIGHT)
        finish_writing(&decoder->sink);
    return decoder->sink.damage ? CODE_DAMAGED : CODE_CLEAN;
}
