// ---- Reading positions: the decoder retraces the encoder's steps, through the same tables ----

#define READ_START_LINK START_LINK

// A context's transitions are in the order of their pieces. If none has this piece, any will do to go on with.
static inline size_t transition_with(uint32_t piece, size_t context, code_sink *sink)
{
    size_t transition = first_transition(context);
    for (size_t count = first_transition(context + 1) - transition; count > 1; count -= count / 2) {
        size_t middle = transition + count / 2;
        transition = FETCH(pieces[middle]) <= piece ? middle : transition;
    }
    sink->damage |= FETCH(pieces[transition]) != piece;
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
#ifdef HAS_HIDDEN

// A position that the page does not show whole took its context's first transition.
static void read_hidden(code_decoder *decoder)
{
#ifdef HAS_WORDS
    size_t transition = first_transition(decoder->link + decoder->line[decoder->place]);
    decoder->line[decoder->place] = FETCH(down_links[transition]);
#else
    size_t transition = first_transition(decoder->link);
#endif
    decoder->link = FETCH(right_links[transition]);
}
#endif
