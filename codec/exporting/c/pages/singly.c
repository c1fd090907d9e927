// ---- Single positions, outside the loops above ----

static size_t context_to_lay(const code_encoder *encoder)
{
#ifdef HAS_WORDS
    return encoder->link + encoder->line[encoder->place];
#else
    return encoder->link;
#endif
}

// Writes its cells, and passes on the links that it leaves.
static void lay_transition(code_encoder *encoder, uint8_t *cells, size_t transition)
{
    paint(cells, piece_of(transition));
    encoder->link = FETCH(right_links[transition]);
#ifdef HAS_WORDS
    encoder->line[encoder->place] = (code_down_link)FETCH(down_links[transition]);
#endif
}
#ifndef HAS_LAYERS

// A position that carries no data takes its context's first transition.
static void lay_idle(code_encoder *encoder, uint8_t *cells)
{
    size_t transition = first_transition(context_to_lay(encoder));
#ifdef ONE_BIT
    transition += first_slot_of(transition + 1) == 0;  // unless that has no slots
#endif
    lay_transition(encoder, cells, transition);
}
#endif
#ifdef RETRACES_SINGLY

static size_t context_to_read(const code_decoder *decoder)
{
#ifdef HAS_WORDS
    return decoder->link + decoder->line[decoder->place];
#else
    return decoder->link;
#endif
}

// Passes on the links that the encoder did, and gives the piece that it wrote.
static uint32_t retrace(code_decoder *decoder, size_t transition)
{
    decoder->link = FETCH(right_links[transition]);
#ifdef HAS_WORDS
    decoder->line[decoder->place] = (code_read_link)FETCH(down_links[transition]);
#endif
    return piece_of(transition);
}
#ifdef READS_HIDDEN

// A position that the page does not show whole carried no data.
static void read_hidden(code_decoder *decoder)
{
    retrace(decoder, first_transition(context_to_read(decoder)));
}
#endif
#endif
