// ---- Laying positions ----

// Each transition's piece.
static const uint8_t pieces[] IN_FLASH = {0};

// The link that each transition leaves for the next position.
static const uint8_t right_links[] IN_FLASH = {0};
#ifdef HAS_WORDS

// The link that each transition leaves for the position below.
static const uint8_t down_links[] IN_FLASH = {0};
#endif

static inline uint32_t piece_of(size_t transition)
{
    return FETCH(pieces[transition]);
}

// Lays `count` positions that carry data, side by side.
static void lay_data(code_encoder *encoder, uint8_t *cells, uint32_t count)
{
    code_source source = encoder->source;  // a copy can stay in registers
    size_t link = encoder->link;
#ifdef HAS_WORDS
    code_down_link *line = encoder->line + encoder->place;
#endif
    for (const uint8_t *end = cells + count * STEP; cells != end; cells += STEP) {
#ifdef HAS_WORDS
        size_t transition = choose(&source, link + *line);
        *line++ = FETCH(down_links[transition]);
#else
        size_t transition = choose(&source, link);
#endif
        link = FETCH(right_links[transition]);
        paint(cells, piece_of(transition));
    }
    encoder->source = source;
    encoder->link = (uint32_t)link;
}
