// ---- Laying and reading positions of one binary cell ----

#define READ_START_LINK START_LINK
#define CONTEXTS 0

// A context has two transitions, and this is the first slot of the second. Where only one cell is allowed, the first
// transition has no slots.
static const uint8_t splits[CONTEXTS] IN_FLASH = {0};

// The two write 0 and 1, or 1 and 0 if the context is flipped.
static const uint8_t flips[CONTEXTS] IN_FLASH = {0};

// The link that each leaves for the next position.
static const uint8_t right_links[2 * CONTEXTS] IN_FLASH = {0};
#ifdef HAS_WORDS

// The link that each leaves for the position below.
static const uint8_t down_links[2 * CONTEXTS] IN_FLASH = {0};
#endif

// The choices are as good as random, and a branch on them would often be mispredicted. So these loops select by masks,
// and fetch both links before they know which one is wanted.
static void lay_data(code_encoder *encoder, uint8_t *cells, uint32_t count)
{
    code_source source = encoder->source;  // a copy can stay in registers
#ifdef HAS_WORDS
    code_down_link *line = encoder->line + encoder->place;
#endif
    size_t link = encoder->link;
    for (size_t x = 0; x < count; x++) {
#ifdef HAS_WORDS
        size_t context = link + line[x];
#else
        size_t context = link;
#endif
        size_t first_link = FETCH(right_links[2 * context]);
        size_t second_link = FETCH(right_links[2 * context + 1]);
        uint64_t below = (source.span >> SLOT_BITS) * FETCH(splits[context]);
        uint64_t above = source.span - below, rest = source.offset - below;
        uint64_t first = 0 - (rest >> 63);  // all ones if the first transition is taken
        size_t taken = (size_t)(first + 1);
        link = source.offset < below ? first_link : second_link;
        source.span = above ^ ((above ^ below) & first);
        source.offset = rest + (below & first);
#ifdef HAS_WORDS
        line[x] = FETCH(down_links[2 * context + taken]);
#endif
        cells[x] = (uint8_t)(taken ^ FETCH(flips[context]));
        refill(&source);
    }
    encoder->source = source;
    encoder->link = (uint32_t)link;
}

static void read_data(code_decoder *decoder, const uint8_t *cells, uint32_t count)
{
    code_sink sink = decoder->sink;
#ifdef HAS_WORDS
    code_read_link *line = decoder->line + decoder->place;
#endif
    size_t link = decoder->link;
    uint32_t all = 0;
    for (size_t x = 0; x < count; x++) {
#ifdef HAS_WORDS
        size_t context = link + line[x];
#else
        size_t context = link;
#endif
        size_t cell = cells[x] & 1u;
        uint64_t second = 0 - (uint64_t)(cell ^ FETCH(flips[context]));  // all ones if the second transition was taken
        uint64_t change = (sink.span >> SLOT_BITS) * ((FETCH(splits[context]) ^ second) - second);  // negative then
        sink.low -= change & second;
        sink.span = (sink.span & second) + change;
        all |= cells[x];
        link = FETCH(right_links[2 * context + cell]);  // a context with one cell has the same links for both
#ifdef HAS_WORDS
        line[x] = FETCH(down_links[2 * context + cell]);
#endif
        drain(&sink);
    }
    sink.damage |= all >> 1;
    decoder->sink = sink;
    decoder->link = (uint32_t)link;
}
#ifdef LAYS_SINGLY

// The same tables, a transition at a time.

static size_t first_transition(size_t context)
{
    return 2 * context;
}

static uint32_t first_slot_of(size_t transition)
{
    return transition % 2 ? FETCH(splits[transition / 2]) : 0;
}

static uint32_t piece_of(size_t transition)
{
    return (uint32_t)(transition % 2 ^ FETCH(flips[transition / 2]));
}

static void paint(uint8_t *cells, uint32_t piece)
{
    cells[0] = (uint8_t)piece;
}
#endif
#ifdef HAS_LAYERS

static uint32_t piece_at(const uint8_t *cells, code_sink *sink)
{
    sink->damage |= cells[0] >> 1;
    return cells[0] & 1u;
}
#endif
