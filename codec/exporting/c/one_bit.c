// ---- Laying and reading positions of one binary cell ----

#define READ_START_LINK START_LINK
#define CONTEXTS 0

// A context has two transitions, and `splits` has the first slot of the second. They write 0 and 1, or 1 and 0 if the
// context is flipped. Where only one cell is allowed, the first transition has no slots.
static const uint8_t splits[CONTEXTS] = {0};
static const uint8_t flips[CONTEXTS] = {0};
static const uint8_t right_links[CONTEXTS][2] = {0};
static const uint8_t down_links[CONTEXTS][2] = {0};

// The choices are as good as random, and a branch on them would often be mispredicted. So these loops select by masks,
// and fetch both links before they know which one is wanted.
static void lay_data(code_encoder *encoder, uint8_t *cells, uint32_t count)
{
    code_source source = encoder->source;  // a copy can stay in registers
    code_down_link *line = encoder->line + encoder->place;
    size_t link = encoder->link;
    for (size_t x = 0; x < count; x++) {
        size_t context = link + line[x];
        size_t first_link = right_links[context][0], second_link = right_links[context][1];
        uint64_t below = (source.span >> SLOT_BITS) * splits[context];
        uint64_t above = source.span - below, rest = source.offset - below;
        uint64_t first = 0 - (rest >> 63);  // all ones if the first transition is taken
        size_t taken = (size_t)(first + 1);
        link = source.offset < below ? first_link : second_link;
        source.span = above ^ ((above ^ below) & first);
        source.offset = rest + (below & first);
        line[x] = down_links[context][taken];
        cells[x] = (uint8_t)(taken ^ flips[context]);
        refill(&source);
    }
    encoder->source = source;
    encoder->link = (uint32_t)link;
}

// A position that carries no data takes the first transition that has slots.
static void lay_idle(code_encoder *encoder, uint8_t *cells)
{
    uint32_t context = encoder->link + encoder->line[encoder->place];
    encoder->link = right_links[context][0];
    encoder->line[encoder->place] = down_links[context][0];
    cells[0] = (uint8_t)((splits[context] == 0) ^ flips[context]);
}

static void read_data(code_decoder *decoder, const uint8_t *cells, uint32_t count)
{
    code_sink sink = decoder->sink;
    code_read_link *line = decoder->line + decoder->place;
    size_t link = decoder->link;
    uint32_t all = 0;
    for (size_t x = 0; x < count; x++) {
        size_t context = link + line[x], cell = cells[x] & 1u;
        uint64_t second = 0 - (uint64_t)(cell ^ flips[context]);  // all ones if the second transition was taken
        uint64_t change = (sink.span >> SLOT_BITS) * ((splits[context] ^ second) - second);  // negative then
        sink.low -= change & second;
        sink.span = (sink.span & second) + change;
        all |= cells[x];
        link = right_links[context][cell];  // a context with one cell has the same links for both
        line[x] = down_links[context][cell];
        drain(&sink);
    }
    sink.damage |= all >> 1;
    decoder->sink = sink;
    decoder->link = (uint32_t)link;
}
#ifdef HAS_HIDDEN

static void read_hidden(code_decoder *decoder)
{
    uint32_t context = decoder->link + decoder->line[decoder->place];
    decoder->link = right_links[context][0];
    decoder->line[decoder->place] = down_links[context][0];
}
#endif
