// ---- Reading positions ----

#include "../entries.c"

// A position's symbol is its piece, if it carries data.
#define SYMBOLS 0
#ifdef HAS_HIDDEN
#define HIDDEN_SYMBOL (SYMBOLS - 1)  // for a position that the page does not show whole
#endif
#ifdef LOOKS_AHEAD
#define IDLE_SYMBOLS 0  // added to the piece of a position that is shown, but carries no data

#define GROUP_SIZE 0
#define DAMAGED_GROUP GROUP_SIZE  // the second
#define LATER_GROUPS 0  // from this one on, none holds the first transition of its context
#endif

// What changes with each position. As a local variable it can stay in registers.
typedef struct {
    code_sink sink;
    size_t link;
#ifdef READS_WORDS
    code_decoder *decoder;
    uint32_t place;
#endif
#ifdef LOOKS_AHEAD
    size_t group;
#endif
} cursor;

static inline void take_up(cursor *at, code_decoder *decoder)
{
    at->sink = decoder->sink;
    at->link = decoder->link;
#ifdef READS_WORDS
    at->decoder = decoder;
    at->place = decoder->place;
#endif
#ifdef LOOKS_AHEAD
    at->group = decoder->group;
#endif
}

static inline void keep(code_decoder *decoder, const cursor *at)
{
    decoder->sink = at->sink;
    decoder->link = (uint32_t)at->link;
#ifdef LOOKS_AHEAD
    decoder->group = (uint32_t)at->group;
#endif
}

static inline void read_position(cursor *at, size_t symbol, int carries)
{
#ifdef READS_WORDS
    code_decoder *decoder = at->decoder;
    size_t entry = at->link * LEFT_SCALE + (size_t)decoder->line[at->place] * SYMBOLS + symbol;
#else
    size_t entry = at->link * LEFT_SCALE + symbol;
#endif
#ifdef INTERLEAVED
    entry = FETCH(owners[entry]) == at->link ? entry : symbol;
#endif
#ifdef FORGETS
    at->link = FETCH(read_right_links[symbol]);
#ifdef READS_WORDS
    decoder->line[at->place++] = FETCH(read_down_links[symbol]);
#endif
#else
    at->link = FETCH(read_right_links[entry]);
#ifdef READS_WORDS
    decoder->line[at->place++] = FETCH(read_down_links[entry]);
#endif
#endif

#ifdef LOOKS_AHEAD
    size_t group = at->group + FETCH(left_marks[entry]);
    at->group = carries ? FETCH(groups[entry]) : NO_DATA;
    if (!carries && (FETCH(groups[entry]) == DAMAGED_GROUP || FETCH(groups[entry]) >= LATER_GROUPS))
        at->sink.damage = 1;
#ifdef LOOKS_BELOW
    size_t above = (size_t)decoder->waiting[decoder->oldest] + FETCH(upper_marks[entry]);
    decoder->waiting[decoder->oldest] = (code_group)group;
    decoder->oldest = decoder->oldest + 1 == CODE_WAITING ? 0 : decoder->oldest + 1;
    group = above;
#endif
    if (group >= NO_DATA + GROUP_SIZE)
        put(&at->sink, FETCH(choices[group]));
#else
    if (carries)
        put(&at->sink, FETCH(choices[entry]));
#endif
}

// Reads `count` positions that carry data, side by side.
static void read_data(code_decoder *decoder, const uint8_t *cells, uint32_t count)
{
    cursor at;
    take_up(&at, decoder);
    for (const uint8_t *end = cells + count * STEP; cells != end; cells += STEP)
        read_position(&at, piece_at(cells, &at.sink), 1);
    keep(decoder, &at);
}
#ifdef LOOKS_AHEAD

static void read_idle(code_decoder *decoder, const uint8_t *cells)
{
    cursor at;
    take_up(&at, decoder);
    read_position(&at, IDLE_SYMBOLS + piece_at(cells, &at.sink), 0);
    keep(decoder, &at);
}
#endif
#ifdef READS_HIDDEN

static void read_hidden(code_decoder *decoder)
{
    cursor at;
    take_up(&at, decoder);
    read_position(&at, HIDDEN_SYMBOL, 0);
    keep(decoder, &at);
}
#endif
