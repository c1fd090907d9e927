// ---- The coder: each position carries the next DATA_BITS bits, as the number of its choice ----

#define DATA_BITS 0
#define DATA_BYTES ((DATA_BITS + 7) / 8)  // a bound on the loops below, so that they can be written out
#define CHOICES ((uint32_t)1 << DATA_BITS)  // in the decoder's tables, this number marks damage

static void start_reading(code_source *source, const uint8_t *bytes)
{
    source->bytes = bytes;
    source->read = source->bits = source->count = 0;
}

// The transitions stand choice by choice, so that finding one need not wait for a multiplication of the last link.
#define CONTEXTS 0
#ifdef HAS_IDLE

static inline size_t first_transition(size_t context)
{
    return context;
}
#endif

// Zeros follow the page's bytes.
static inline size_t choose(code_source *source, size_t context)
{
    for (uint32_t most = DATA_BYTES; most > 0 && source->count < DATA_BITS; most--) {
        source->bits = source->bits << 8 | (source->read < CODE_PAGE_BYTES ? source->bytes[source->read] : 0u);
        source->read++;
        source->count += 8;
    }
    source->count -= DATA_BITS;
    return (size_t)((source->bits >> source->count) % CHOICES) * CONTEXTS + context;
}

static void start_writing(code_sink *sink, uint8_t *bytes)
{
    sink->bytes = bytes;
    sink->bits = sink->count = sink->damage = 0;
}

// The page's positions fill its bytes, and leave fewer than eight bits over.
static inline void put(code_sink *sink, uint32_t choice)
{
    sink->damage |= choice & CHOICES;
    sink->bits = sink->bits << DATA_BITS | choice % CHOICES;
    sink->count += DATA_BITS;
    for (uint32_t most = DATA_BYTES; most > 0 && sink->count >= 8; most--) {
        sink->count -= 8;
        *sink->bytes++ = (uint8_t)(sink->bits >> sink->count);
    }
}

static void finish_writing(code_sink *sink)
{
    sink->damage |= sink->bits & ((1u << sink->count) - 1);
}
