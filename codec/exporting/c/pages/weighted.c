// ---- The coder: a range coder, run backwards, so that the bytes choose each transition as often as it should be ----

// A context's transitions share 2^SLOT_BITS slots. A choice narrows the span to its share, and between two
// positions LEAST_SPAN <= span < 2^62. The collection's certificate proves that any choices narrow the span so far
// that only one value of the page's bytes is left in it.
#define SLOT_BITS 24
#define FIRST_SPAN ((uint64_t)1 << 48)
#define LEAST_SPAN ((uint64_t)1 << 38)

// The next three bytes. Zeros follow the page's.
static inline uint32_t next_digit(code_source *source)
{
    uint32_t at = source->read, digit = 0;
    source->read += 3;
    if (at + 3 <= CODE_PAGE_BYTES)
        return (uint32_t)source->bytes[at] << 16 | (uint32_t)source->bytes[at + 1] << 8 | source->bytes[at + 2];
    for (; at < source->read; at++)
        digit = digit << 8 | (at < CODE_PAGE_BYTES ? source->bytes[at] : 0u);
    return digit;
}

static void start_reading(code_source *source, const uint8_t *bytes)
{
    source->bytes = bytes;
    source->read = 0;
    source->offset = (uint64_t)next_digit(source) << 24;
    source->offset |= next_digit(source);
    source->span = FIRST_SPAN;
}

static inline void refill(code_source *source)
{
    if (source->span < LEAST_SPAN) {
        source->offset = source->offset << 24 | next_digit(source);
        source->span <<= 24;
    }
}

static void start_writing(code_sink *sink, uint8_t *bytes)
{
    sink->bytes = bytes;
    for (uint32_t left = CODE_PAGE_BYTES; left > 0; left--)
        *bytes++ = 0;
    sink->low = 0;
    sink->span = FIRST_SPAN;
    sink->read = 6;
    sink->damage = 0;
}

// Adds to the number that the bytes before `end` spell. Four bytes nearly always do, and a fixed count is predictable.
static inline void add(uint8_t *bytes, uint32_t end, uint64_t value)
{
    for (uint32_t done = 0; end > 0 && (done < 4 || value != 0); done++) {
        value += bytes[--end];
        bytes[end] = (uint8_t)value;
        value >>= 8;
    }
}

// Five bytes past the page's, the span is too narrow for two values of them.
#define SETTLED ((uint32_t)CODE_PAGE_BYTES + 5)

// Writes the value that is left. From then on `low` is minus the encoder's offset, which must stay within the span.
static inline void settle(code_sink *sink)
{
    uint32_t past = 8 * (sink->read - CODE_PAGE_BYTES);
    if (past < 64) {
        uint64_t rest = (sink->low + sink->span - 1) >> past;
        add(sink->bytes, CODE_PAGE_BYTES, rest);
        sink->low -= rest << past;
    }
    sink->damage |= 0 - sink->low >= sink->span;
}

// The mirror of `refill`.
static inline void drain(code_sink *sink)
{
    if (sink->span < LEAST_SPAN) {
#ifdef ONE_BIT
        if (sink->span == 0) {  // the cell had no slots
            sink->damage = 1;
            sink->span = LEAST_SPAN - 1;
        }
#endif
        if (sink->read < SETTLED) {
            add(sink->bytes, sink->read - 4, sink->low >> 32);
            sink->low &= 0xFFFFFFFFu;
        } else {
            settle(sink);
        }
        sink->low <<= 24;
        sink->span <<= 24;
        sink->read += 3;
    }
}

static void finish_writing(code_sink *sink)
{
    if (sink->read < SETTLED)
        sink->damage = 1;
    else
        settle(sink);
}
#ifdef NARROWS

// Narrows a span to the share of some slots, and gives the part below that. A context's last share, after which the
// slots start from 0 again, also gets what the rounding leaves over.
static inline uint64_t narrow(uint64_t *span, uint32_t first_slot, uint32_t end)
{
    uint64_t unit = *span >> SLOT_BITS, below = unit * first_slot;
    *span = (end == 0 ? *span : unit * end) - below;
    return below;
}
#endif
#ifndef ONE_BIT

#define CONTEXTS 0
#define TRANSITIONS 0  // in the decoder's tables, this number marks damage
static const uint8_t first_transitions[CONTEXTS + 1] IN_FLASH = {0};
static const uint8_t first_slots[TRANSITIONS + 1] IN_FLASH = {0};

static inline size_t first_transition(size_t context)
{
    return FETCH(first_transitions[context]);
}

static inline uint32_t first_slot_of(size_t transition)
{
    return FETCH(first_slots[transition]);
}

// A binary search, so that no processor has to divide.
static inline size_t choose(code_source *source, size_t context)
{
    uint64_t unit = source->span >> SLOT_BITS;
    size_t transition = first_transition(context);
    for (size_t count = first_transition(context + 1) - transition; count > 1; count -= count / 2) {
        size_t middle = transition + count / 2;
        transition = unit * first_slot_of(middle) <= source->offset ? middle : transition;
    }
    source->offset -= narrow(&source->span, first_slot_of(transition), first_slot_of(transition + 1));
    refill(source);
    return transition;
}

static inline void put(code_sink *sink, size_t transition)
{
    if (transition == TRANSITIONS) {
        sink->damage = 1;
        return;
    }
    sink->low += narrow(&sink->span, first_slot_of(transition), first_slot_of(transition + 1));
    drain(sink);
}
#endif
