// ---- Reading positions: the decoder retraces the encoder's steps, through the same tables ----

#define READ_START_LINK START_LINK

// Each context's transitions, in the order of their pieces.
static const uint8_t by_piece[TRANSITIONS] IN_FLASH = {0};

// If none of the context's has this piece, any will do to go on with.
static inline size_t transition_with(uint32_t piece, size_t context, code_sink *sink)
{
    size_t place = first_transition(context);
    for (size_t count = first_transition(context + 1) - place; count > 1; count -= count / 2) {
        size_t middle = place + count / 2;
        place = piece_of(FETCH(by_piece[middle])) <= piece ? middle : place;
    }
    size_t transition = FETCH(by_piece[place]);
    sink->damage |= piece_of(transition) != piece;
    return transition;
}

// Reads `count` positions that carry data, side by side.
static void read_data(code_decoder *decoder, const uint8_t *cells, uint32_t count)
{
    code_sink sink = decoder->sink;
    size_t link = decoder->link;
#ifdef HAS_WORDS
    code_read_link *line = decoder->line + decoder->place;
#endif
    for (const uint8_t *end = cells + count * STEP; cells != end; cells += STEP) {
#ifdef HAS_WORDS
        size_t transition = transition_with(piece_at(cells, &sink), link + *line, &sink);
        *line++ = FETCH(down_links[transition]);
#else
        size_t transition = transition_with(piece_at(cells, &sink), link, &sink);
#endif
        link = FETCH(right_links[transition]);
        put(&sink, transition);
    }
    decoder->sink = sink;
    decoder->link = (uint32_t)link;
}
